"""The links of a tableau, which have an id each and are stored once."""

import sqlite3
from array import array
from collections.abc import Callable, Iterator

from relkstar.logic.clauses import BETA
from relkstar.store.rows import Unsaved

SUPPORT, SUBSET = "support", "subset"

# A link's source, kind, formula, alternative and target.
Link = tuple[int, str, int, int, int]
Query = Callable[[str, tuple[int | str, ...]], sqlite3.Cursor]

_LINK = "source, kind, ifnull(formula, 0), ifnull(alternative, 0), +target"  # by the source's index
_ALL = f"SELECT {_LINK} FROM link WHERE id <= ? ORDER BY id"
_ONE = f"SELECT id FROM link WHERE ({_LINK}) = (?, ?, ?, ?, ?)"
_LAST_CHOICES = "SELECT source, max(id) FROM link WHERE kind IN (?, ?) GROUP BY source"


class Links:
    """Invariant: a link is recent, or else it is saved and joins two clauses up to `_old`."""

    def __init__(self, query: Query) -> None:
        # NONE becomes NULL in SQL, because sqlite3 is slow to bind None.
        self.unsaved = Unsaved("link", "?, ?, ?, ?, nullif(?, 0), nullif(?, 0), ?")
        self.last_choice = array("q", [0])  # each clause's last β-link or support link
        self._query = query
        self._recent: dict[Link, int] = {}
        self._count = self._old = 0

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[Link]:
        """In the order of their ids."""
        saved = self._count - self.unsaved.rows()
        yield from self._query(_ALL, (saved,))
        yield from [link for link, number in self._recent.items() if number > saved]

    def add(self, link: Link) -> int:
        if number := self._recent.get(link):
            return number
        source, kind, formula, alternative, target = link
        is_old = source <= self._old and target <= self._old
        if is_old and (row := self._query(_ONE, link).fetchone()):
            return int(row[0])
        number = self._recent[link] = self._count = self._count + 1
        previous = 0
        if kind in (SUPPORT, BETA):
            previous, self.last_choice[source] = self.last_choice[source], number
        self.unsaved += (number, source, target, kind, formula, alternative, previous)
        return number

    def forget(self, clauses: int) -> None:
        """All links are saved, and there are this many clauses."""
        self._recent.clear()
        self._old = clauses

    def load(self) -> None:
        (self._count,) = self._query("SELECT count(*) FROM link", ()).fetchone()
        for source, link in self._query(_LAST_CHOICES, (SUPPORT, BETA)):
            self.last_choice[source] = link
