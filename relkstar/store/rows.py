"""Rows on their way into the database, and back out of it."""

import sqlite3
from collections.abc import Callable
from typing import TypeVar

Value = TypeVar("Value")

_ROWS_AT_ONCE = 128  # an old SQLite binds at most 999 values


class Unsaved(list[int | str]):
    """The values of one table's new rows, end to end. Many rows share a statement, for speed."""

    def __init__(self, table: str, row: str) -> None:
        self.table = table
        self._row = f"({row})"
        self._width = row.count("?")

    def rows(self) -> int:
        return len(self) // self._width

    def write(self, connection: sqlite3.Connection) -> None:
        written = 0
        for rows in (_ROWS_AT_ONCE, 1):
            size = rows * self._width
            if starts := range(written, len(self) - size + 1, size):
                values = ", ".join([self._row] * rows)
                statement = f"INSERT OR IGNORE INTO {self.table} VALUES {values}"
                connection.executemany(statement, (self[start : start + size] for start in starts))
                written += size * len(starts)
        self.clear()


class Recent(dict[int, Value]):
    """For each clause that was made or used of late, a value. Any other is read when asked for."""

    def __init__(self, read: Callable[[int], Value]) -> None:
        self._read = read

    def __missing__(self, clause: int) -> Value:
        value = self[clause] = self._read(clause)
        return value
