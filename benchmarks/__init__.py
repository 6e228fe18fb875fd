"""Runs relkstar beside other provers on the same problems: `python -m benchmarks --help`."""
