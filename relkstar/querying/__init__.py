"""A user's own SQL and Datalog on a stored tableau."""
