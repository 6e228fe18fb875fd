"""Checks that a tableau proves its verdict, without the searches and without the rules.

The derived relations are only hints at where to look. A model is checked against the input as it
was written. A refutation is checked step by step against a universe compiled afresh from the input.
"""

import sqlite3
from dataclasses import dataclass

from relkstar.checking.model import extract_model
from relkstar.checking.refutation import check_refutation
from relkstar.errors import RelkstarError
from relkstar.logic.compiler import compile_tree
from relkstar.logic.kripke import satisfies
from relkstar.questions.question import UNKNOWN
from relkstar.running.options import LOGICS
from relkstar.store.problem import ROOT, read_problem


@dataclass(frozen=True)
class Verification:
    accepted: bool
    message: str  # what was checked, or the first step that fails

    def __bool__(self) -> bool:
        return self.accepted


def verify_tableau(connection: sqlite3.Connection) -> Verification:
    try:
        return Verification(True, _check(connection))
    except RelkstarError as failure:
        return Verification(False, str(failure))


def _check(connection: sqlite3.Connection) -> str:
    stored = read_problem(connection)
    question, verdict = stored.question, str(stored.verdict).upper()
    if question.logic not in LOGICS:
        raise RelkstarError(f"the logic {question.logic!r} is not one that relkstar decides")
    if connection.execute("SELECT root FROM problem").fetchone() != (ROOT,):
        raise RelkstarError(f"the root is not clause {ROOT}")
    if stored.verdict == UNKNOWN:
        raise RelkstarError("the verdict is UNKNOWN, so there is nothing to prove")
    if stored.verdict == question.verdict(has_model=False):
        return f"{verdict}: {check_refutation(connection, compile_tree(question.tree()))}"
    if stored.verdict != question.verdict(has_model=True):
        raise RelkstarError(f"{verdict} is no answer to the stored question")
    model = extract_model(connection)
    if not satisfies(model, question.tree()):
        raise RelkstarError("the model of the evident clauses does not satisfy the input")
    kind = "countermodel" if question.valid else "model"
    return f"{verdict}: checked a {kind} against the input (states: {len(model.states)})"
