# A lock with a bug. Each of two processes runs
#
#     loop { wait until the other's flag is down; raise own flag; critical section; lower flag }
#
# `ready1` says that process 1 has finished waiting, and `critical1` that it has raised its flag
# and entered. The relations `one` and `two` are the steps of the two processes.
#
# The counterexample is a schedule in which both finish waiting before either raises its flag.
# mutex_fixed.spec mends this.

program step = one + two
let idle1 = ~ready1 & ~critical1
let idle2 = ~ready2 & ~critical2

require start: idle1 & idle2

always wait1:  idle1 -> [one](ready1 & ~critical1) & (critical2 -> [one]false)
always enter1: ready1 -> [one](~ready1 & critical1)
always leave1: critical1 -> [one]idle1

always wait2:  idle2 -> [two](ready2 & ~critical2) & (critical1 -> [two]false)
always enter2: ready2 -> [two](~ready2 & critical2)
always leave2: critical2 -> [two]idle2

# Neither moves the other.
always apart1: (ready2 -> [one]ready2) & (~ready2 -> [one]~ready2)
             & (critical2 -> [one]critical2) & (~critical2 -> [one]~critical2)
always apart2: (ready1 -> [two]ready1) & (~ready1 -> [two]~ready1)
             & (critical1 -> [two]critical1) & (~critical1 -> [two]~critical1)

prove exclusion: [step*]~(critical1 & critical2)
allow entry:     <step*>critical1 & <step*>critical2
