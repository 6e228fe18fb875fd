# The lock of mutex_bug.spec with its first two statements swapped:
#
#     loop { raise own flag; wait until the other's flag is down; critical section; lower flag }
#
# Now the two processes are never both critical, however they are scheduled. To see the invariant:
#
#     relkstar check examples/mutex_fixed.spec --keep proofs
#     relkstar why proofs/mutex_fixed/exclusion.db

program step = one + two
let idle1 = ~flag1 & ~critical1
let idle2 = ~flag2 & ~critical2

require start: idle1 & idle2

always raise1: ~flag1 -> [one](flag1 & ~critical1)
always enter1: flag1 & ~critical1 -> [one](flag1 & critical1) & (flag2 -> [one]false)
always leave1: critical1 -> [one]idle1

always raise2: ~flag2 -> [two](flag2 & ~critical2)
always enter2: flag2 & ~critical2 -> [two](flag2 & critical2) & (flag1 -> [two]false)
always leave2: critical2 -> [two]idle2

# Neither moves the other.
always apart1: (flag2 -> [one]flag2) & (~flag2 -> [one]~flag2)
             & (critical2 -> [one]critical2) & (~critical2 -> [one]~critical2)
always apart2: (flag1 -> [two]flag1) & (~flag1 -> [two]~flag1)
             & (critical1 -> [two]critical1) & (~critical1 -> [two]~critical1)

prove exclusion: [step*]~(critical1 & critical2)
allow entry:     <step*>critical1 & <step*>critical2
