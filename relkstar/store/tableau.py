"""The tableau as a search sees it: clauses and links that can be added, and are saved in bulk."""

import sqlite3
from collections.abc import Container, Iterable
from typing import Any

from relkstar.errors import MAX_CLAUSES, Stop
from relkstar.logic.clauses import (
    ALPHA,
    BETA,
    FULFILLED,
    Members,
    carried,
    classify,
    induced,
    put_off_to,
)
from relkstar.logic.tree import Check
from relkstar.logic.universe import NONE, Universe
from relkstar.store.database import transaction
from relkstar.store.problem import read_members

SUPPORT, SUBSET = "support", "subset"

# NONE becomes NULL in SQL, because sqlite3 is slow to bind None.
_ROWS = {
    "clause": "?, ?, ?, ?",
    "link": "?, ?, ?, ?, nullif(?, 0), nullif(?, 0), ?",
    "claim": "?, ?, ?",
    "step": "?, ?, ?",
    "lemma": "?, ?, ?, ?",
    "core": "?, ?, nullif(?, 0), ?, ?, ?",
}
_DERIVED = ("refuted", "evident", "marked", "plan", "run", "accepted", "settled", "round")
_NO_CLAIMS: dict[int, int] = {}


class Tableau:
    """Clauses and links are their ids. Adding one that is there already changes nothing."""

    def __init__(
        self, connection: sqlite3.Connection, universe: Universe, max_clauses: int | None = None
    ) -> None:
        self.connection = connection
        self.universe = universe
        self.max_clauses = max_clauses
        self._numerals = list(map(str, range(len(universe))))
        self._reset()

    def _reset(self) -> None:
        self.members: list[Members] = [()]
        self.kind = [""]
        self.size = 0  # the members of all clauses, counted
        # A link's source, kind, formula, alternative and target, in the order of the links' ids.
        self.links: dict[tuple[int, str, int, int, int], int] = {}
        self.lemmas = 0
        self.pruned_by: set[str] = set()  # the prunings that have run since rows were last saved
        self._clauses: dict[Members, int] = {}
        self._claims = [_NO_CLAIMS]  # for each clause, its claims by eventuality
        self._last_choice = [0]
        self._claim_count = 0
        self._core_count = 0
        self._unsaved: dict[str, list[tuple[Any, ...]]] = {table: [] for table in _ROWS}

    def __len__(self) -> int:
        return len(self.members) - 1

    def start(self) -> None:
        """Make this the tableau that has just the root clause."""
        self._reset()
        self.clause(induced(self.universe, (self.universe.root,)))
        with transaction(self.connection):
            for table in (*_ROWS, *_DERIVED):
                self.connection.execute(f"DELETE FROM {table}")
            self._write()

    def load(self, check: Check) -> None:
        """Take up the tableau that is stored."""
        execute = self.connection.execute
        for kind, text in execute("SELECT kind, members FROM clause ORDER BY id"):
            check()
            self._register(read_members(text), kind)
        query = "SELECT source, kind, formula, alternative, target FROM link ORDER BY id"
        for source, kind, formula, alternative, target in execute(query):
            check()
            self._link(source, kind, formula or NONE, alternative or NONE, target)
        self.lemmas, self._core_count = execute(
            "SELECT (SELECT count(*) FROM lemma), (SELECT count(*) FROM core)"
        ).fetchone()
        for rows in self._unsaved.values():
            rows.clear()

    def save(self) -> None:
        if any(self._unsaved.values()):
            with transaction(self.connection):
                self._write()

    def holds(self, relation: str, clause: int) -> bool:
        query = f"SELECT 1 FROM {relation} WHERE clause = ?"
        return self.connection.execute(query, (clause,)).fetchone() is not None

    def clauses_in(self, relation: str) -> set[int]:
        return {clause for (clause,) in self.connection.execute(f"SELECT clause FROM {relation}")}

    def clause(self, formulas: Iterable[int], kind: str = "") -> int:
        """The clause with these distinct members. A caller that knows the `kind` saves time."""
        members = tuple(sorted(formulas))
        if clause := self._clauses.get(members):
            return clause
        if self.max_clauses is not None and len(self) >= self.max_clauses:
            raise Stop(MAX_CLAUSES)
        kind = kind or classify(self.universe, members)
        clause = self._register(members, kind)
        if kind == ALPHA:
            degree = len(self.universe.diamonds.intersection(members))
        else:
            degree = 2 if kind == BETA else 0
        listed = ",".join(map(self._numerals.__getitem__, members))
        self._unsaved["clause"].append((clause, kind, f"[{listed}]", degree))
        return clause

    def alpha_link(self, source: int, diamond: int, target: int) -> None:
        link = self._link(source, ALPHA, diamond, NONE, target)
        if diamond in self._claims[source]:
            (operand,) = self.universe.operands[diamond]
            becomes = carried(self.universe, diamond, operand, self._claims[target])
            self._step(source, diamond, link, target, becomes)

    def beta_link(self, source: int, formula: int, alternative: int, target: int) -> None:
        link = self._link(source, BETA, formula, alternative, target)
        for eventuality in self._claims[source]:
            becomes = eventuality
            if eventuality == formula:
                becomes = carried(self.universe, formula, alternative, self._claims[target])
            self._step(source, eventuality, link, target, becomes)

    def support_link(self, source: int, target: int, held: Container[int]) -> None:
        """`held` has formulas that the target supports, and the source's members are among them."""
        link = self._link(source, SUPPORT, NONE, NONE, target)
        for eventuality in self._claims[source]:
            for becomes in put_off_to(self.universe, eventuality, held):
                self._step(source, eventuality, link, target, becomes)

    def subset_link(self, source: int, target: int) -> None:
        self._link(source, SUBSET, NONE, NONE, target)

    def lemma(self, clause: int, solver: int) -> None:
        self.lemmas += 1
        self._unsaved["lemma"].append((self.lemmas, clause, solver, self.lemmas - 1))

    def cores(self, batch: Iterable[tuple[int, int]], solver: int) -> None:
        """Record cores that were found together, each a clause with its eventuality or NONE."""
        first = self._core_count + 1
        for clause, eventuality in batch:
            self._core_count += 1
            row = (self._core_count, clause, eventuality, first, solver, self.lemmas)
            self._unsaved["core"].append(row)

    def _register(self, members: Members, kind: str) -> int:
        clause = self._clauses[members] = len(self.members)
        self.members.append(members)
        self.kind.append(kind)
        self.size += len(members)
        self._last_choice.append(0)
        claims = _NO_CLAIMS
        if eventualities := self.universe.eventualities.intersection(members):
            claims = {}
            for eventuality in sorted(eventualities):
                claims[eventuality] = self._claim_count = self._claim_count + 1
                self._unsaved["claim"].append((self._claim_count, clause, eventuality))
        self._claims.append(claims)
        return clause

    def _link(self, source: int, kind: str, formula: int, alternative: int, target: int) -> int:
        new = len(self.links) + 1
        link = self.links.setdefault((source, kind, formula, alternative, target), new)
        if link == new:
            previous = 0
            if kind in (BETA, SUPPORT):
                previous, self._last_choice[source] = self._last_choice[source], link
            row = (link, source, target, kind, formula, alternative, previous)
            self._unsaved["link"].append(row)
        return link

    def _step(self, source: int, eventuality: int, link: int, target: int, becomes: int) -> None:
        onward = 0 if becomes == FULFILLED else self._claims[target][becomes]
        self._unsaved["step"].append((self._claims[source][eventuality], link, onward))

    def _write(self) -> None:
        for table, rows in self._unsaved.items():
            if rows:
                statement = f"INSERT OR IGNORE INTO {table} VALUES ({_ROWS[table]})"
                self.connection.executemany(statement, rows)
                rows.clear()
        self.pruned_by.clear()
        self.connection.execute("UPDATE problem SET pruned = 0 WHERE pruned")
