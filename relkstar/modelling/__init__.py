"""Models for people to read. Nothing here is trusted: what it makes is checked again."""

import sqlite3

from relkstar.checking.model import lifted_model
from relkstar.errors import RelkstarError
from relkstar.logic.kripke import Model
from relkstar.modelling.merging import smaller
from relkstar.questions.question import UNKNOWN
from relkstar.store.integrity import damaged
from relkstar.store.problem import read_problem


def small_model(connection: sqlite3.Connection) -> Model:
    stored = read_problem(connection)
    if stored.verdict == UNKNOWN:
        raise RelkstarError("there is no model yet: the verdict is UNKNOWN")
    if stored.verdict != stored.question.verdict(has_model=True):
        kind = "countermodel" if stored.question.valid else "model"
        raise RelkstarError(f"there is no {kind}: the verdict is {stored.verdict.upper()}")
    reduction = stored.reduction()
    try:
        model = lifted_model(connection, reduction)
    except RelkstarError as failure:
        raise damaged(str(failure)) from None
    return smaller(model, reduction.statement)
