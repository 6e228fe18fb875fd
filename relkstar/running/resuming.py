"""Taking up a tableau from a file, which anyone may have changed since it was written."""

import sqlite3
from contextlib import suppress

from relkstar import driver
from relkstar.errors import ParseError, RelkstarError
from relkstar.logic.compiler import compile_tree
from relkstar.running import memory
from relkstar.running.limits import Budget, Stop
from relkstar.store import database
from relkstar.store.integrity import check_rows, damaged
from relkstar.store.problem import first_foreign_formula, read_problem
from relkstar.store.tableau import Tableau


def load(connection: sqlite3.Connection, max_clauses: int | None, budget: Budget) -> Tableau:
    with database.stoppable(connection, budget.check):
        check_rows(connection)
        question = read_problem(connection).question
        try:
            universe = compile_tree(question.tree(budget.check), budget.check)
        except ParseError as error:
            raise damaged(f"in its input, {error}") from None
        if first_foreign_formula(connection, universe):
            raise damaged("its formulas are not those of its input")
        tableau = Tableau(connection, universe, max_clauses)
        memory.free_later(tableau)
        tableau.load(budget.check)
    for members in filter(None, tableau.members):
        budget.check()
        if not 0 < members[0] <= members[-1] < len(universe):
            raise damaged("a member of a clause is no formula")
    return tableau


def confirm_verdict(tableau: Tableau, budget: Budget) -> None:
    """Check the verdict as `verify` does, as far as the limits allow."""
    from relkstar.checking.model import extract_model
    from relkstar.checking.refutation import check_refutation
    from relkstar.logic.kripke import satisfies

    connection, has_model = tableau.connection, driver.has_model(tableau)
    if has_model is None:
        raise damaged("it has a verdict, but its root is not settled")
    question = read_problem(connection).question
    try:
        with suppress(Stop), budget.preempting():
            if not has_model:
                check_refutation(connection, tableau.universe)
            elif not satisfies(extract_model(connection), question.tree()):
                raise RelkstarError("its model does not satisfy its input")
    except RelkstarError as failure:
        raise damaged(str(failure)) from None
