"""A tableau on its way to a verdict: the search, the closing prunings, and what came of it."""

import sqlite3
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial

from relkstar import driver
from relkstar.errors import INTERRUPTED, MAX_CLAUSES, Stop
from relkstar.logic.tree import Check, never_stop
from relkstar.questions.question import UNKNOWN
from relkstar.questions.reduction import Reduction, reduce
from relkstar.rules.pruning import CAUTIOUS, EAGER, Pruner
from relkstar.running import memory
from relkstar.running.limits import Budget
from relkstar.running.outcome import Outcome
from relkstar.store.database import transaction
from relkstar.store.format1 import is_format1
from relkstar.store.problem import add_views, describe, read_problem, write_method
from relkstar.store.tableau import Tableau

# Told the seconds, clauses and links so far, some ten times a second.
Progress = Callable[[float, int, int], None]

# After a time-out or Ctrl-C, the rules get this long to catch up with the links.
_GRACE_SECONDS = 0.4
# What they need for each link, at worst. A run that keeps its file leaves them that time.
_SECONDS_PER_LINK = 15e-6
# A shorter run is freed in no time.
_LARGE_RUN_SECONDS = 0.1

_COUNTED = {"claims": "claim", "lemmas": "lemma", "refuted": "refuted", "evident": "evident"}


class Run:
    def __init__(
        self, reduction: Reduction, tableau: Tableau, engine: str, budget: Budget, path: str | None
    ) -> None:
        self.reduction, self.tableau = reduction, tableau
        self._budget, self._path = budget, path
        self._connection = tableau.connection
        self._pruner = Pruner(tableau.connection, engine)
        self._stopped_by: str | None = None

    def decide(self, progress: Progress | None = None) -> bool | None:
        """Whether there is a model, or None if a limit comes first."""
        budget, deadline = self._budget, self._budget.deadline
        budget.on_poll = self._pacer(progress)
        try:
            self._search()
        except Stop as stop:
            memory.free_later(stop)  # Its traceback holds the search.
            self._stopped_by = stop.reason
            self.tableau.save()
        budget.on_poll = None
        if budget.elapsed() > _LARGE_RUN_SECONDS:
            memory.free_later(self.tableau)
        if self._path is not None or self._stopped_by == MAX_CLAUSES:
            with suppress(Stop), budget.overtime(deadline, _GRACE_SECONDS):
                _catch_up(self._connection, self._pruner, self.tableau.pruned_by, budget.check)
        return driver.has_model(self.tableau)

    def conclude(self) -> Outcome:
        """Store the verdict, and report it."""
        connection, budget, tableau = self._connection, self._budget, self.tableau
        stored, has_model = read_problem(connection), driver.has_model(tableau)
        verdict, reason = UNKNOWN, INTERRUPTED if budget.interrupted else self._stopped_by
        if has_model is not None:
            verdict, reason = stored.question.verdict(has_model), None
        connection.execute("UPDATE problem SET verdict = ?, reason = ?", (verdict, reason))
        statistics = {"search": stored.method, "formulas": len(tableau.universe) - 1}
        for name, table in _COUNTED.items():
            statistics[name] = connection.execute(f"SELECT count(*) FROM {table}").fetchone()[0]
        finish = partial(_readable, connection, self.reduction, self._pruner, tableau.pruned_by)
        return Outcome(
            stored.question.name,
            verdict,
            reason,
            budget.elapsed(),
            clauses=len(tableau),
            links=len(tableau.links),
            statistics=statistics,
            notes=self.reduction.statement.notes,
            tableau=self._path or cache(finish),
            interrupted=budget.interrupted,
        )

    def _search(self) -> None:
        stored, check = read_problem(self._connection), self._budget.check
        method = stored.method
        if stored.search == "auto" and method == "paper":
            driver.decide(self.tableau, method, self._pruner, check, while_readable=True)
            if driver.has_model(self.tableau) is not None:
                return
            method = "learning"
            self._start_again(method)
        driver.decide(self.tableau, method, self._pruner, check)

    def _start_again(self, method: str) -> None:
        """Nobody will read this tableau, so the formula may now be simplified."""
        connection, check, reduction = self._connection, self._budget.check, self.reduction
        # Format 1 has no place for a pass.
        if not is_format1(connection):
            simpler = reduce(reduction.statement, check, simplify=True)
            reduction = simpler if simpler.is_simplified else reduction
        tableau = Tableau(connection, reduction.universe, self.tableau.max_clauses)
        with transaction(connection):
            tableau.start()
            write_method(connection, method, reduction)
            if self._path is not None and reduction is not self.reduction:
                describe(connection, reduction, check)
        self.reduction, self.tableau = reduction, tableau

    def _pacer(self, progress: Progress | None) -> Callable[[], None]:
        """Reports progress, and ends the search in time for the closing prunings."""
        budget, deadline = self._budget, self._budget.deadline
        # However large the tableau that is resumed, the search gets half of the time.
        spare = (deadline - budget.started - budget.elapsed()) / 2

        def on_poll() -> None:
            links = len(self.tableau.links)
            if self._path is not None:
                needed = links * _SECONDS_PER_LINK - _GRACE_SECONDS
                budget.deadline = deadline - max(0.0, min(needed, spare))
            if progress:
                progress(budget.elapsed(), len(self.tableau), links)

        return on_poll


def _catch_up(
    connection: sqlite3.Connection, pruner: Pruner, pruned_by: set[str], check: Check
) -> None:
    """The verdict needs just one of the prunings, but whoever reads the tableau wants both."""
    if not read_problem(connection).pruned:
        for pruning in (CAUTIOUS, EAGER):
            if pruning not in pruned_by:
                pruner.prune(pruning, check)
        connection.execute("UPDATE problem SET pruned = 1")


def _readable(
    connection: sqlite3.Connection, reduction: Reduction, pruner: Pruner, pruned_by: set[str]
) -> sqlite3.Connection:
    """Finish a tableau in memory. Most are never looked at, so this waits until one is."""
    describe(connection, reduction)
    _catch_up(connection, pruner, pruned_by, never_stop)
    add_views(connection)
    return connection
