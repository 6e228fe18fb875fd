"""A specification's entries to questions, and their answers to findings."""
