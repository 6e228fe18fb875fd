"""One run, from a question to a result: its database, its limits, and how it ends."""

import os
import sqlite3
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from functools import partial

from relkstar import driver
from relkstar.api.result import Result
from relkstar.logic.compiler import compile_tree
from relkstar.logic.tree import Check, never_stop
from relkstar.logic.universe import Universe
from relkstar.questions.question import UNKNOWN, Question
from relkstar.rules.pruning import CAUTIOUS, EAGER, Pruner
from relkstar.running import memory
from relkstar.running.limits import INTERRUPTED, MAX_CLAUSES, MAX_MEMORY, Budget, Stop
from relkstar.running.options import Options
from relkstar.running.resuming import confirm_verdict, load
from relkstar.store import database
from relkstar.store.guards import sole_writer
from relkstar.store.integrity import distrusting
from relkstar.store.problem import describe, read_problem, write_question
from relkstar.store.tableau import Tableau

# Told the seconds, clauses and links so far, some ten times a second.
Progress = Callable[[float, int, int], None]

# After a time-out or Ctrl-C, the rules get this long to catch up with the links.
_GRACE_SECONDS = 0.4
# What they need for each link, at worst. A run that keeps its file leaves them that time.
_SECONDS_PER_LINK = 15e-6
# A shorter run is freed in no time.
_LARGE_RUN_SECONDS = 0.1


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
    with memory.collector_paused(), budget.catching_interrupts(), ExitStack() as stack:
        connection = database.in_memory()
        try:
            universe = compile_tree(question.tree(budget.check), budget.check)
            if options.search == "abstract":
                from relkstar.search.abstract import check_size

                check_size(universe)
            write_question(connection, question, options.search)
            if path is not None:
                describe(connection, universe, budget.check)
            tableau = Tableau(connection, universe, options.max_clauses)
            tableau.start()
            if path is not None:
                with closing(connection):
                    file = database.creating(path, connection, force)
                    tableau.connection = stack.enter_context(file)
            return _carry_on(tableau, options.engine, budget, path, progress)
        except (Stop, MemoryError) as stop:
            return cut_short(question.name, stop, budget)


def resume(path: str, options: Options, progress: Progress | None = None) -> Result:
    """The file is written to only after all that can be checked beforehand has been."""
    budget = Budget(options.timeout, options.memory_bytes())
    database.TABLEAU.check(path)
    with memory.collector_paused(), budget.catching_interrupts(), sole_writer(path), distrusting():
        try:
            with database.reading(path, budget.check) as connection:
                tableau = load(connection, options.max_clauses, budget)
                decided = driver.has_model(tableau) is not None
                if decided or read_problem(connection).verdict != UNKNOWN:
                    confirm_verdict(tableau, budget)
            with database.writing(path) as tableau.connection:
                if not decided:
                    tableau.connection.execute("UPDATE problem SET reason = 'unfinished'")
                return _carry_on(tableau, options.engine, budget, path, progress, not decided)
        except (Stop, MemoryError) as stop:
            return cut_short(path, stop, budget, path)


def cut_short(
    name: str, stop: Stop | MemoryError, budget: Budget, path: str | None = None
) -> Result:
    """The result of a run that had nothing to save, or no memory to save it with."""
    if isinstance(stop, Stop):
        memory.free_later(stop)
        reason = stop.reason
    else:
        stop.with_traceback(None)
        reason = MAX_MEMORY
    source = path and os.path.abspath(path)
    return Result(
        name, UNKNOWN, reason, budget.elapsed(), source=source, interrupted=budget.interrupted
    )


def _carry_on(
    tableau: Tableau,
    engine: str,
    budget: Budget,
    path: str | None,
    progress: Progress | None,
    confirm: bool = False,
) -> Result:
    connection, universe = tableau.connection, tableau.universe
    stored = read_problem(connection)
    pruner = Pruner(connection, engine)
    deadline = budget.deadline
    # However large the tableau that is resumed, the search gets half of the time.
    spare = (deadline - budget.started - budget.elapsed()) / 2

    def on_poll() -> None:
        if path is not None:
            needed = len(tableau.links) * _SECONDS_PER_LINK - _GRACE_SECONDS
            budget.deadline = deadline - max(0.0, min(needed, spare))
        if progress:
            progress(budget.elapsed(), len(tableau), len(tableau.links))

    budget.on_poll = on_poll
    reason = None
    try:
        driver.decide(tableau, stored.method, pruner, budget.check, auto=stored.search == "auto")
    except Stop as stop:
        memory.free_later(stop)  # Its traceback holds the search.
        reason = stop.reason
        tableau.save()
    budget.on_poll = None
    if budget.elapsed() > _LARGE_RUN_SECONDS:
        memory.free_later(tableau)
    pruned_by = tableau.pruned_by

    if path is not None or reason == MAX_CLAUSES:
        budget.allow(deadline, _GRACE_SECONDS)
        with suppress(Stop):
            _catch_up(connection, pruner, pruned_by, budget.check)
    has_model = driver.has_model(tableau)
    if confirm and has_model is not None:
        confirm_verdict(tableau, budget)
    verdict = UNKNOWN if has_model is None else stored.question.verdict(has_model)
    reason = (INTERRUPTED if budget.interrupted else reason) if has_model is None else None
    connection.execute("UPDATE problem SET verdict = ?, reason = ?", (verdict, reason))
    finish = partial(_readable, connection, universe, pruner, pruned_by)
    return Result(
        stored.question.name,
        verdict,
        reason,
        budget.elapsed(),
        clauses=len(tableau),
        links=len(tableau.links),
        source=os.path.abspath(path) if path else finish,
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
