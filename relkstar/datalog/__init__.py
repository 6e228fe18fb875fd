"""Rules to strata to SQL, and the pyDatalog evaluator. Knows nothing of modal logic."""
