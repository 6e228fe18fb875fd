"""The prunings as Datalog, one file for each, and the loop that runs their strata."""
