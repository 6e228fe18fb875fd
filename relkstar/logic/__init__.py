"""Formulas, the universe, clauses and Kripke models. No SQL, no I/O."""
