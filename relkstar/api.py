"""Each command as a Python call. A call imports what it needs, so that all of them start fast."""

import os
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING, Any

from relkstar.options import Options
from relkstar.result import Result
from relkstar.store import database

if TYPE_CHECKING:
    from relkstar.inspection.verify import Verification
    from relkstar.inspection.why import Explanation
    from relkstar.logic.kripke import Model

Path = str | os.PathLike[str]
Source = Path | Result  # where a tableau is


def decide(formula: str, *, db: Path | None = None, force: bool = False, **options: Any) -> Result:
    """Decide one formula.

    The options are those of `relkstar decide`: format, valid, assume, logic, search, engine,
    timeout, max_clauses and max_memory. Bad input raises a RelkstarError.
    """
    from relkstar import inputs

    result = inputs.decide_formula(formula, Options(**options).checked(), _text(db), force)
    return _unless_interrupted(result)


def decide_file(
    path: Path,
    *,
    index: int | None = None,
    db: Path | None = None,
    force: bool = False,
    **options: Any,
) -> Iterator[Result]:
    """Decide each problem of a file in turn. One that cannot be read gets the verdict "error"."""
    from relkstar import inputs

    checked = Options(**options).checked()
    results = inputs.decide_file(os.fspath(path), checked, index, _text(db), force)
    return map(_unless_interrupted, results)


def resume(
    db: Path,
    *,
    engine: str = "sql",
    timeout: float | None = None,
    max_clauses: int | None = None,
    max_memory: int | str | None = None,
) -> Result:
    """Go on with a tableau that ended unknown, or whose run was killed."""
    from relkstar import runs

    options = Options(
        engine=engine, timeout=timeout, max_clauses=max_clauses, max_memory=max_memory
    )
    return _unless_interrupted(runs.resume(os.fspath(db), options.checked()))


def why(
    source: Source, clause: int | str | None = None, *, depth: int | None = None
) -> "Explanation":
    """Why a clause is refuted, evident or open. Name it by its id or its formulas, or not at all."""
    from relkstar.inspection.why import explain

    with _reading(source) as connection:
        return explain(connection, clause, depth)


def model(source: Source) -> "Model":
    """The Kripke model, or countermodel, checked against the input."""
    from relkstar.inspection.model import checked_model

    with _reading(source) as connection:
        return checked_model(connection)


def verify(source: Source) -> "Verification":
    """Whether the tableau proves its verdict. The answer is true or false, and has a `message`."""
    from relkstar.inspection.verify import verify_tableau

    with _reading(source) as connection:
        return verify_tableau(connection)


def sql(source: Source, query: str) -> list[dict[str, Any]]:
    """The rows of a read-only SQL query."""
    from relkstar.inspection.sql import run_query

    with _reading(source) as connection:
        return run_query(connection, query).records()


def ask(source: Source, rules: str) -> list[dict[str, Any]]:
    """The answers to a Datalog query over the stored relations."""
    from relkstar.inspection.ask import run_rules

    with _reading(source) as connection:
        return run_rules(connection, rules).records()


def draw(
    source: Source,
    output: Path,
    *,
    model: bool = False,
    clause: int | str | None = None,
    max_clauses: int | None = None,
) -> str | None:
    """Draw the tableau or its model as .dot, .svg or .html. Returns a note if the picture is cut."""
    from relkstar.drawing import draw_to_file

    with _reading(source) as connection:
        return draw_to_file(connection, os.fspath(output), model, clause, max_clauses)


def batch(
    paths: Path | Iterable[Path],
    *,
    jobs: int | None = None,
    results: Path | None = None,
    scheduler: str | None = None,
    **options: Any,
) -> list[Result]:
    """Decide all problems of files and folders, each in a worker process under its own limits."""
    from relkstar.batching import run_batch

    several = [paths] if isinstance(paths, str | os.PathLike) else paths
    names = [os.fspath(path) for path in several]
    return run_batch(names, Options(**options).checked(), jobs, _text(results), scheduler)


def _reading(source: Source) -> AbstractContextManager[sqlite3.Connection]:
    return source._reading() if isinstance(source, Result) else database.reading(os.fspath(source))


def _text(path: Path | None) -> str | None:
    return None if path is None else os.fspath(path)


def _unless_interrupted(result: Result) -> Result:
    """A run puts Ctrl-C off until its work is saved."""
    if result._interrupted:
        raise KeyboardInterrupt
    return result
