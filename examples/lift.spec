logic ltl
always  safe:     moving -> ~open
require answered: G (call -> F open)
prove   stops:    G (call -> F ~moving)
prove   leaves:   G (open -> F ~open)
