"""One run, from a question to a result: its database, its limits, and how it ends."""

import gc
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress

from relkstar import driver
from relkstar.errors import RelkstarError
from relkstar.limits import INTERRUPTED, MAX_CLAUSES, Budget, Stop
from relkstar.logic.compiler import compile_tree
from relkstar.logic.tree import Check, never_stop
from relkstar.logic.universe import Universe
from relkstar.options import Options
from relkstar.pruning import CAUTIOUS, EAGER, Pruner
from relkstar.question import UNKNOWN, Question
from relkstar.result import Result
from relkstar.store import database
from relkstar.store.problem import describe, first_foreign_formula, read_problem, write_question
from relkstar.store.tableau import Tableau

# Told the seconds, clauses and links so far, some ten times a second.
Progress = Callable[[float, int, int], None]

# After a time-out or Ctrl-C, the rules get this long to catch up with the links.
_GRACE_SECONDS = 0.5
# What they need for each link, at worst. A run that keeps its file leaves them that time.
_SECONDS_PER_LINK = 15e-6


def start(
    question: Question,
    options: Options,
    path: str | None = None,
    force: bool = False,
    progress: Progress | None = None,
    started: float | None = None,
) -> Result:
    budget = Budget(options.timeout, options.memory_bytes(), started)
    if path is not None:
        database.check_target(path, force)
    with _running(budget), ExitStack() as stack:
        connection = database.in_memory()
        try:
            universe = compile_tree(question.tree(budget.check), budget.check)
            if options.search == "abstract":
                from relkstar.search.abstract import check_size

                check_size(universe)
            write_question(connection, question, options.search)
            if path is not None:
                describe(connection, universe, budget.check)
        except Stop as stop:
            connection.close()
            return _stopped_early(question, stop, budget)
        tableau = Tableau(connection, universe, options.max_clauses)
        tableau.start()
        if path is not None:
            with closing(connection):
                tableau.connection = stack.enter_context(database.creating(path, connection, force))
        return _carry_on(tableau, options.engine, budget, path, progress)


def resume(path: str, options: Options, progress: Progress | None = None) -> Result:
    budget = Budget(options.timeout, options.memory_bytes())
    with _running(budget), database.continuing(path) as connection:
        question = read_problem(connection).question
        try:
            universe = compile_tree(question.tree(budget.check), budget.check)
            if first_foreign_formula(connection, universe):
                raise RelkstarError(f"{path} is damaged: its formulas are not those of its input")
            tableau = Tableau(connection, universe, options.max_clauses)
            tableau.load(budget.check)
        except Stop as stop:
            return _stopped_early(question, stop, budget, path)
        return _carry_on(tableau, options.engine, budget, path, progress)


def _stopped_early(
    question: Question, stop: Stop, budget: Budget, path: str | None = None
) -> Result:
    elapsed, interrupted = budget.elapsed(), budget.interrupted
    return Result(
        question.name, UNKNOWN, stop.reason, elapsed, source=path, interrupted=interrupted
    )


@contextmanager
def _running(budget: Budget) -> Iterator[None]:
    """A run makes millions of objects and no garbage cycles: collecting would only cost time."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        with budget.catching_interrupts():
            yield
    finally:
        if collecting:
            gc.enable()


def _carry_on(
    tableau: Tableau, engine: str, budget: Budget, path: str | None, progress: Progress | None
) -> Result:
    connection, universe = tableau.connection, tableau.universe
    stored = read_problem(connection)
    pruner = Pruner(connection, engine)
    deadline = budget.deadline

    def on_poll() -> None:
        if path is not None:
            needed = len(tableau.links) * _SECONDS_PER_LINK - _GRACE_SECONDS
            budget.deadline = deadline - max(0.0, needed)
        if progress:
            progress(budget.elapsed(), len(tableau), len(tableau.links))

    budget.on_poll = on_poll
    reason = None
    try:
        driver.decide(tableau, stored.method, pruner, budget.check, auto=stored.search == "auto")
    except Stop as stop:
        reason = stop.reason
        tableau.save()
    budget.on_poll = None
    pruned_by = tableau.pruned_by

    if path is not None or reason == MAX_CLAUSES:
        budget.allow(deadline, _GRACE_SECONDS)
        with suppress(Stop):
            _catch_up(connection, pruner, pruned_by, budget.check)
    has_model = driver.has_model(tableau)
    verdict = UNKNOWN if has_model is None else stored.question.verdict(has_model)
    reason = (INTERRUPTED if budget.interrupted else reason) if has_model is None else None
    connection.execute("UPDATE problem SET verdict = ?, reason = ?", (verdict, reason))
    return Result(
        stored.question.name,
        verdict,
        reason,
        budget.elapsed(),
        clauses=len(tableau),
        links=len(tableau.links),
        source=path or (lambda: _readable(connection, universe, pruner, pruned_by)),
        statistics={"search": read_problem(connection).method, **_counts(connection, universe)},
        interrupted=budget.interrupted,
    )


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
    connection: sqlite3.Connection, universe: Universe, pruner: Pruner, pruned_by: set[str]
) -> sqlite3.Connection:
    """Finish a tableau in memory. Most are never looked at, so this waits until one is."""
    describe(connection, universe)
    _catch_up(connection, pruner, pruned_by, never_stop)
    return connection


def _counts(connection: sqlite3.Connection, universe: Universe) -> dict[str, int]:
    tables = {"claims": "claim", "lemmas": "lemma", "refuted": "refuted", "evident": "evident"}
    counts = {
        name: connection.execute(f"SELECT count(*) FROM {table}").fetchone()[0]
        for name, table in tables.items()
    }
    return {"formulas": len(universe) - 1, **counts}
