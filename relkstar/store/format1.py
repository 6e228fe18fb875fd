"""A tableau of format 1 is never changed into another format.

A connection to it gets the tables that it lacks as temporary ones, with the rows that it implies.
So no other code needs to know the difference.
"""

import re
import sqlite3

LATER_TABLES = ("reading", "pass", "fresh", "round", "settled")
_IMPLIED = (
    "INSERT INTO reading VALUES (1)",
    "INSERT INTO pass SELECT NULL, 'starred_steps' FROM problem WHERE logic = 's4'",
    "INSERT INTO pass SELECT NULL, 'assumptions' FROM assumption LIMIT 1",
)


def is_format1(connection: sqlite3.Connection) -> bool:
    return bool(connection.execute("PRAGMA user_version").fetchone() == (1,))


def supplement(connection: sqlite3.Connection, schema: str) -> None:
    for table in LATER_TABLES:
        (columns,) = re.findall(rf"(?s)CREATE TABLE {table} (\(.*?\));", schema)
        connection.execute(f"CREATE TEMP TABLE {table} {re.sub('REFERENCES.*?[)]', '', columns)}")
    for statement in _IMPLIED:
        connection.execute(statement)
