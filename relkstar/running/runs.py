"""Starting and resuming a run: its database, its limits, and the checks around its verdict."""

import os
import sqlite3
from contextlib import ExitStack, closing
from time import monotonic

from relkstar import driver
from relkstar.errors import MAX_MEMORY, Stop
from relkstar.logic.statement import Statement
from relkstar.logic.tree import Check
from relkstar.questions.question import UNKNOWN, UNSAT, VALID, Question
from relkstar.questions.reduction import Reduction, reduce
from relkstar.running import memory
from relkstar.running.limits import Budget
from relkstar.running.options import Options
from relkstar.running.outcome import ERROR, REJECTED, Outcome
from relkstar.running.resuming import confirm_verdict, load
from relkstar.running.run import Progress, Run
from relkstar.store import database
from relkstar.store.guards import sole_writer
from relkstar.store.integrity import distrusting
from relkstar.store.problem import add_views, describe, read_problem, write_method, write_question
from relkstar.store.tableau import Tableau

# The assumptions alone get as long as the question took, or this long.
_LEAST_SECONDS_FOR_ASSUMPTIONS = 1.0


def start(
    question: Question,
    options: Options,
    path: str | None = None,
    force: bool = False,
    progress: Progress | None = None,
    started: float | None = None,
    statement: Statement | None = None,
) -> Outcome:
    """A caller that has read the question already passes its `statement`."""
    budget = Budget(options.timeout, options.memory_bytes(), started)
    if path is not None:
        database.check_target(path, force)
    with memory.collector_paused(), budget.catching_interrupts():
        try:
            statement = statement or question.read(budget.check)
            outcome = _decide(question, statement, options, budget, path, force, progress)
        except (Stop, MemoryError) as stop:
            return cut_short(question.name, stop, budget)
        if options.verify and outcome.verdict != UNKNOWN:
            outcome = _verified(outcome, budget)
        if outcome.verdict in (VALID, UNSAT) and question.assumptions:
            outcome = _with_doubt_of_assumptions(outcome, statement, options, budget)
        return outcome._replace(interrupted=budget.interrupted)


def resume(path: str, options: Options, progress: Progress | None = None) -> Outcome:
    """The file is written to only after all that can be checked beforehand has been."""
    budget = Budget(options.timeout, options.memory_bytes())
    database.TABLEAU.check(path)
    with memory.collector_paused(), budget.catching_interrupts(), sole_writer(path), distrusting():
        try:
            with database.reading(path, budget.check) as connection:
                reduction, tableau = load(connection, options.max_clauses, budget)
                decided = driver.has_model(tableau) is not None
                if decided or read_problem(connection).verdict != UNKNOWN:
                    confirm_verdict(reduction, tableau, budget)
            with database.writing(path) as tableau.connection:
                if not decided:
                    tableau.connection.execute("UPDATE problem SET reason = 'unfinished'")
                run = Run(reduction, tableau, options.engine, budget, os.path.abspath(path))
                if run.decide(progress) is not None and not decided:
                    confirm_verdict(run.reduction, run.tableau, budget)
                return run.conclude()
        except (Stop, MemoryError) as stop:
            return cut_short(path, stop, budget)._replace(tableau=os.path.abspath(path))


def has_model(statement: Statement, options: Options) -> bool | None:
    """A side question that leaves no tableau. None if a limit comes first."""
    options = options._replace(verify=False)
    outcome = start(Question("", ""), options, statement=statement)
    if outcome.interrupted:
        raise KeyboardInterrupt
    return None if outcome.verdict == UNKNOWN else outcome.verdict != UNSAT


def cut_short(name: str, stop: Stop | MemoryError, budget: Budget) -> Outcome:
    """The outcome of a run that had nothing to save, or no memory to save it with."""
    if isinstance(stop, Stop):
        memory.free_later(stop)
        reason = stop.reason
    else:
        stop.with_traceback(None)
        reason = MAX_MEMORY
    return Outcome(name, UNKNOWN, reason, budget.elapsed(), interrupted=budget.interrupted)


def _decide(
    question: Question,
    statement: Statement,
    options: Options,
    budget: Budget,
    path: str | None = None,
    force: bool = False,
    progress: Progress | None = None,
) -> Outcome:
    connection = database.in_memory()
    write_question(connection, question, options.search)
    reduction = _reduce(connection, statement, options.search, budget.check)
    tableau = Tableau(connection, reduction.universe, options.max_clauses)
    tableau.start()
    with ExitStack() as stack:
        if path is not None:
            describe(connection, reduction, budget.check)
            add_views(connection)
            with closing(connection):
                tableau.connection = stack.enter_context(database.creating(path, connection, force))
        run = Run(reduction, tableau, options.engine, budget, path and os.path.abspath(path))
        run.decide(progress)
        return run.conclude()


def _reduce(
    connection: sqlite3.Connection, statement: Statement, search: str, check: Check
) -> Reduction:
    """Only the learning search gets a simplified formula: the others are there to be read."""
    method = driver.first_method(len(statement.tree)) if search == "auto" else search
    reduction = reduce(statement, check, simplify=method == "learning")
    if method == "abstract":
        from relkstar.search.abstract import check_size

        check_size(reduction.universe)
    write_method(connection, method, reduction)
    return reduction


def _verified(outcome: Outcome, budget: Budget) -> Outcome:
    from relkstar.checking.verify import verify_tableau

    try:
        with outcome.reading() as connection:
            verification = verify_tableau(connection, budget.check)
    except Stop as stop:
        message = "the limit was reached while the verdict was verified"
        outcome = outcome._replace(verdict=UNKNOWN, reason=stop.reason, message=message)
    else:
        if not verification:
            message = f"the verdict {outcome.verdict.upper()} is rejected: {verification.message}"
            outcome = outcome._replace(verdict=ERROR, reason=REJECTED, message=message)
    return outcome._replace(seconds=budget.elapsed())


def _with_doubt_of_assumptions(
    outcome: Outcome, statement: Statement, options: Options, budget: Budget
) -> Outcome:
    """If the assumptions have no model, then the verdict says nothing about the formula."""
    deadline = monotonic() + max(outcome.seconds, _LEAST_SECONDS_FOR_ASSUMPTIONS)
    alone = statement._replace(root=statement.assumptions[0])
    try:
        with budget.overtime(min(deadline, budget.deadline), 0):
            plain = Options(max_clauses=options.max_clauses)
            if _decide(Question("", ""), alone, plain, budget).verdict != UNSAT:
                return outcome
    except Stop:
        return outcome
    note = f"the assumptions contradict each other, so every formula is {outcome.verdict.upper()}"
    return outcome._replace(notes=(*outcome.notes, note))
