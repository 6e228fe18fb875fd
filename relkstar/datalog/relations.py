"""How the relations of a program lie in the tables and views of a database.

A relation's arguments are the columns of its table, in order. A derived table may end in
bookkeeping columns, which are no arguments: `position`, an INTEGER PRIMARY KEY that recursion
needs, and after it any of `rule`, `witness` and `stage`.
"""

import sqlite3
from collections.abc import Iterable
from typing import NamedTuple

from relkstar.datalog.rules import Rule


class Table(NamedTuple):
    name: str  # quoted, as are the arguments
    arguments: tuple[str, ...]
    bookkeeping: tuple[str, ...]


class Relations:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self.connection = connection
        self._tables: dict[str, Table] = {}

    def find(self, relation: str) -> Table | None:
        if relation not in self._tables:
            rows = self.connection.execute(f"PRAGMA table_info({quoted(relation)})")
            columns = [row[1] for row in rows]
            if not columns:
                return None
            arity = columns.index("position") if "position" in columns else len(columns)
            self._tables[relation] = Table(
                quoted(relation), tuple(map(quoted, columns[:arity])), tuple(columns[arity + 1 :])
            )
        return self._tables[relation]

    def __getitem__(self, relation: str) -> Table:
        if table := self.find(relation):
            return table
        raise KeyError(relation)

    def declare(self, rules: Iterable[Rule]) -> None:
        """Give a temporary table to each derived relation that the database does not have."""
        for rule in rules:
            if not self.find(rule.head.relation):
                columns = ", ".join(f"c{index}" for index in range(len(rule.head.terms)))
                self.connection.execute(
                    f"CREATE TEMP TABLE {quoted(rule.head.relation)} "
                    f"({columns}, position INTEGER PRIMARY KEY, UNIQUE ({columns}))"
                )

    def declare_indexed(self, relation: str, arity: int) -> None:
        """A temporary table for rules that may join on any argument, and may derive NULLs."""
        columns = [f"c{index}" for index in range(arity)]
        table = quoted(relation)
        execute = self.connection.execute
        execute(f"CREATE TEMP TABLE {table} ({', '.join(columns)}, position INTEGER PRIMARY KEY)")
        # UNIQUE takes every NULL for a new value, so recursion over one would never end.
        key = ", ".join(f"ifnull({column}, x'')" for column in columns)
        execute(f"CREATE UNIQUE INDEX temp.{quoted(f'{relation} facts')} ON {table} ({key})")
        for index, column in enumerate(columns):
            order = ", ".join(columns[index:] + columns[:index])
            execute(f"CREATE INDEX temp.{quoted(f'{relation} by {column}')} ON {table} ({order})")

    def clear(self, relations: Iterable[str]) -> None:
        for relation in relations:
            self.connection.execute(f"DELETE FROM {self[relation].name}")

    def is_empty(self, relation: str) -> bool:
        query = f"SELECT 1 FROM {self[relation].name} LIMIT 1"
        return self.connection.execute(query).fetchone() is None

    def last_position(self, relation: str) -> int:
        query = f"SELECT coalesce(max(rowid), 0) FROM {self[relation].name}"
        return int(self.connection.execute(query).fetchone()[0])


def quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'
