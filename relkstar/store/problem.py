"""The rows that say what a tableau is about: the question and its formulas."""

import json
import sqlite3
from collections.abc import Iterator
from typing import NamedTuple

from relkstar.errors import RelkstarError
from relkstar.logic.tree import Check, never_stop
from relkstar.logic.universe import Universe
from relkstar.questions.question import UNKNOWN, Question
from relkstar.store.database import package_text, transaction

ROOT = 1  # the root clause is the first


class Stored(NamedTuple):
    question: Question
    search: str
    method: str
    verdict: str
    reason: str | None
    pruned: bool


def write_question(connection: sqlite3.Connection, question: Question, search: str) -> None:
    asked = (question.name, question.text, question.dialect, question.valid, question.logic)
    method = "paper" if search == "auto" else search
    connection.execute(
        "INSERT INTO problem VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, 'unfinished', 0)",
        (*asked, search, method, ROOT, UNKNOWN),
    )
    connection.executemany("INSERT INTO assumption VALUES (NULL, ?, ?)", question.assumptions)


def read_problem(connection: sqlite3.Connection) -> Stored:
    rows = connection.execute(
        "SELECT name, input, format, valid, logic, search, method, verdict, reason, pruned "
        "FROM problem"
    ).fetchall()
    if len(rows) != 1:
        raise RelkstarError(f"the tableau is damaged: it has {len(rows)} problems, not one")
    name, text, dialect, valid, logic, search, method, verdict, reason, pruned = rows[0]
    assumptions = tuple(connection.execute("SELECT input, format FROM assumption ORDER BY id"))
    question = Question(name, text, dialect, bool(valid), logic, assumptions)
    return Stored(question, search, method, verdict, reason, bool(pruned))


def describe(connection: sqlite3.Connection, universe: Universe, check: Check = never_stop) -> None:
    """Add what only people read, and the rules do not: the formulas, and the readable views."""
    from relkstar.syntax.printer import Printer

    printer = Printer(universe)

    def rows() -> Iterator[tuple[object, ...]]:
        for formula in range(1, len(universe)):
            check()
            yield (formula, printer.formula(formula), *_structure(universe, formula))

    with transaction(connection):
        connection.executemany("INSERT INTO formula VALUES (?, ?, ?, ?, ?, ?)", rows())
    connection.executescript(package_text("store", "views.sql"))


def first_foreign_formula(connection: sqlite3.Connection, universe: Universe) -> int | None:
    """The first formula at which the stored universe differs from this one, if there is one."""
    rows = connection.execute(
        "SELECT id, kind, name, operands, eventuality FROM formula ORDER BY id"
    )
    for formula in range(1, len(universe)):
        if rows.fetchone() != (formula, *_structure(universe, formula)):
            return formula
    return len(universe) if rows.fetchone() else None


def read_members(text: str) -> tuple[int, ...]:
    try:
        members = tuple(json.loads(text))
    except (ValueError, TypeError, RecursionError):
        members = (None,)
    if not set(map(type, members)) <= {int}:
        raise RelkstarError(f"the tableau is damaged: {text!r:.40} is not a list of formulas")
    return members


def _structure(universe: Universe, formula: int) -> tuple[str, str, str, int]:
    operands = str(list(universe.operands[formula]))
    eventuality = int(formula in universe.eventualities)
    return universe.kind[formula], universe.name[formula], operands, eventuality
