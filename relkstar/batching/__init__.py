"""Many problems at once, each in a worker process under its own limits."""
