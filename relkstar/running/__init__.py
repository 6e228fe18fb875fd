"""One run: its options, its limits, its file and how it ends. Returns plain data."""
