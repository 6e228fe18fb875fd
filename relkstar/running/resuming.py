"""Taking up a tableau from a file, which anyone may have changed since it was written."""

import sqlite3
from contextlib import suppress

from relkstar import driver
from relkstar.errors import RelkstarError, Stop
from relkstar.questions.reduction import Reduction
from relkstar.running import memory
from relkstar.running.limits import Budget
from relkstar.store import database
from relkstar.store.integrity import check_rows, damaged
from relkstar.store.problem import first_foreign_formula, read_problem
from relkstar.store.tableau import Tableau


def load(
    connection: sqlite3.Connection, max_clauses: int | None, budget: Budget
) -> tuple[Reduction, Tableau]:
    with database.stoppable(connection, budget.check):
        check_rows(connection)
        try:
            reduction = read_problem(connection).reduction(budget.check)
        except RelkstarError as error:
            raise damaged(f"in its input, {error}") from None
        universe = reduction.universe
        if first_foreign_formula(connection, universe):
            raise damaged("its formulas are not those of its input")
        tableau = Tableau(connection, universe, max_clauses)
        memory.free_later(tableau)
        tableau.load(budget.check)
    return reduction, tableau


def confirm_verdict(reduction: Reduction, tableau: Tableau, budget: Budget) -> None:
    """Check the verdict as `verify` does, as far as the limits allow."""
    from relkstar.checking.model import lifted_model
    from relkstar.checking.refutation import check_refutation

    has_model = driver.has_model(tableau)
    if has_model is None:
        raise damaged("it has a verdict, but its root is not settled")
    try:
        with suppress(Stop):
            if has_model:
                lifted_model(tableau.connection, reduction, budget.check)
            else:
                check_refutation(tableau.connection, tableau.universe, budget.check)
    except RelkstarError as failure:
        raise damaged(str(failure)) from None
