"""A stored tableau may have been edited by hand. These checks find rows that no run would write."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager

from relkstar.errors import RelkstarError
from relkstar.options import LOGICS, SEARCHES

_NUMBERED = ("clause", "link", "claim", "lemma", "core")

# Each query finds a row only in a damaged tableau.
_FAULTS = {
    **{
        f"rows of {table} are missing": (
            f"SELECT 1 FROM (SELECT count(*) AS n, min(id) AS first, max(id) AS last FROM {table}) "
            "WHERE first != 1 OR last != n"
        )
        for table in _NUMBERED
    },
    "it has no root clause": "SELECT 1 WHERE NOT EXISTS (SELECT 1 FROM clause)",
    "a row refers to one that is missing": "PRAGMA foreign_key_check",
    "its problem has an unknown logic or search": (
        f"SELECT 1 FROM problem WHERE logic NOT IN {LOGICS} OR search NOT IN {SEARCHES} "
        f"OR method NOT IN {SEARCHES} OR method = 'auto'"
    ),
    "a clause has the wrong kind or degree": (
        "SELECT 1 FROM clause WHERE kind NOT IN ('alpha', 'beta', 'clashed') "
        "OR kind = 'beta' AND degree != 2"
    ),
    "a clause is both refuted and evident": "SELECT 1 FROM refuted JOIN evident USING (clause)",
}


def check_rows(connection: sqlite3.Connection) -> None:
    """Quick, and not complete: only `verify` vouches for a verdict."""
    for fault, query in _FAULTS.items():
        if connection.execute(query).fetchone():
            raise RelkstarError(f"the tableau is damaged: {fault}")


@contextmanager
def distrusting() -> Iterator[None]:
    """Code that reads a tableau relies on its invariants. In a file, a broken one is bad input."""
    try:
        yield
    except (LookupError, TypeError, ValueError, AttributeError, AssertionError) as error:
        cause = f"{type(error).__name__}: {error}"
        raise RelkstarError(f"the tableau is damaged: its rows do not fit ({cause})") from error
