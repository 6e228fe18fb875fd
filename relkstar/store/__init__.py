"""A tableau in SQLite: its file, and the rows that a search adds."""
