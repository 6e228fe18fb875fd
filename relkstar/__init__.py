"""A prover for K* and PDL whose tableaux are SQLite relations, pruned by Datalog rules."""

__version__ = "0.1.0"
