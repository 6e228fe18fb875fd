"""`verify`: all that a certificate asks you to trust. It uses no search and no evaluator."""
