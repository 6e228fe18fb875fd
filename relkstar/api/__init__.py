"""Each command as a Python call. A call imports what it needs, so that all of them start fast."""

import os
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from types import NoneType
from typing import TYPE_CHECKING, Any

from relkstar.api.result import Result
from relkstar.errors import RelkstarError
from relkstar.running import memory
from relkstar.running.options import Options, check_positive, check_type
from relkstar.store import database
from relkstar.store.integrity import distrusting

if TYPE_CHECKING:
    from relkstar.checking.verify import Verification
    from relkstar.explaining import Explanation
    from relkstar.logic.kripke import Model

Path = str | os.PathLike[str]
Source = Path | Result  # where a tableau is


def decide(
    formula: str,
    *,
    format: str = "auto",
    valid: bool = False,
    assume: str | Iterable[str] = (),
    logic: str | None = None,
    search: str = "auto",
    engine: str = "sql",
    timeout: float | None = None,
    max_clauses: int | None = None,
    max_memory: int | str | None = None,
    db: Path | None = None,
    force: bool = False,
) -> Result:
    """Decide one formula, as `relkstar decide` does. Bad input raises a RelkstarError."""
    from relkstar.running import inputs

    check_type("formula", formula, str)
    check_type("force", force, bool)
    options = Options(
        format, valid, assume, logic, search, engine, timeout, max_clauses, max_memory
    ).checked()
    return _finished(inputs.decide_formula(formula, options, _optional_path("db", db), force))


def decide_file(
    path: Path,
    *,
    index: int | None = None,
    format: str = "auto",
    valid: bool = False,
    assume: str | Iterable[str] = (),
    logic: str | None = None,
    search: str = "auto",
    engine: str = "sql",
    timeout: float | None = None,
    max_clauses: int | None = None,
    max_memory: int | str | None = None,
    db: Path | None = None,
    force: bool = False,
) -> Iterator[Result]:
    """Decide each problem of a file when the iterator comes to it.

    A fault of the whole file raises at once. A bad problem gets the verdict "error".
    """
    from relkstar.running import inputs

    check_positive("index", index, int)
    check_type("force", force, bool)
    options = Options(
        format, valid, assume, logic, search, engine, timeout, max_clauses, max_memory
    ).checked()
    file, target = _path("path", path), _optional_path("db", db)
    return map(_finished, inputs.decide_file(file, options, index, target, force).results)


def resume(
    db: Path,
    *,
    engine: str = "sql",
    timeout: float | None = None,
    max_clauses: int | None = None,
    max_memory: int | str | None = None,
) -> Result:
    """Go on with a tableau that ended unknown, or whose run was killed."""
    from relkstar.running import runs

    options = Options(
        engine=engine, timeout=timeout, max_clauses=max_clauses, max_memory=max_memory
    )
    return _finished(runs.resume(_path("db", db), options.checked()))


def why(
    source: Source, clause: int | str | None = None, *, depth: int | None = None
) -> "Explanation":
    """Why a clause is refuted, evident or open. Name it by its id or its formulas."""
    from relkstar.explaining import explain

    check_type("clause", clause, int, str, NoneType)
    check_type("depth", depth, int, NoneType)
    with _reading(source) as connection:
        return explain(connection, clause, depth)


def model(source: Source) -> "Model":
    """The Kripke model, or countermodel, checked against the input."""
    from relkstar.checking.model import checked_model

    with _reading(source) as connection:
        return checked_model(connection)


def verify(source: Source) -> "Verification":
    """Whether the tableau proves its verdict. The answer is true or false, and has a `message`."""
    from relkstar.checking.verify import Verification, verify_tableau

    with _reading(source) as connection:
        try:
            with distrusting():
                return verify_tableau(connection)
        except RelkstarError as damage:
            return Verification(False, str(damage))


def sql(source: Source, query: str) -> list[dict[str, Any]]:
    """The rows of a read-only SQL query."""
    from relkstar.querying.sql import run_query

    check_type("query", query, str)
    with _reading(source) as connection:
        return run_query(connection, query).records()


def ask(source: Source, rules: str) -> list[dict[str, Any]]:
    """The answers to a Datalog query over the stored relations."""
    from relkstar.querying.ask import run_rules

    check_type("rules", rules, str)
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
    """Draw the tableau or its model as .dot, .svg or .html. Returns a note if it is cut."""
    from relkstar.drawing import draw_to_file

    file = _path("output", output)
    check_type("model", model, bool)
    check_type("clause", clause, int, str, NoneType)
    check_positive("max_clauses", max_clauses, int)
    with _reading(source) as connection:
        return draw_to_file(connection, file, model, clause, max_clauses)


def batch(
    paths: Path | Iterable[Path],
    *,
    jobs: int | None = None,
    results: Path | None = None,
    scheduler: str | None = None,
    format: str = "auto",
    valid: bool = False,
    assume: str | Iterable[str] = (),
    logic: str | None = None,
    search: str = "auto",
    engine: str = "sql",
    timeout: float | None = None,
    max_clauses: int | None = None,
    max_memory: int | str | None = None,
) -> list[Result]:
    """Decide all problems of files and folders, each in a worker process under its own limits."""
    from relkstar.batching import run_batch

    check_type("paths", paths, str, os.PathLike, Iterable)
    check_positive("jobs", jobs, int)
    check_type("scheduler", scheduler, str, NoneType)
    options = Options(
        format, valid, assume, logic, search, engine, timeout, max_clauses, max_memory
    ).checked()
    several = [paths] if isinstance(paths, str | os.PathLike) else paths
    names = [_path("a path", path) for path in several]
    return run_batch(names, options, jobs, _optional_path("results", results), scheduler)


@contextmanager
def _reading(source: Source) -> Iterator[sqlite3.Connection]:
    check_type("source", source, Result, str, os.PathLike)
    if isinstance(source, Result):
        with source._reading() as connection:
            yield connection
    else:
        with database.reading(_path("source", source)) as connection, distrusting():
            yield connection


def _path(name: str, path: Path) -> str:
    check_type(name, path, str, os.PathLike)
    return os.fsdecode(path)


def _optional_path(name: str, path: Path | None) -> str | None:
    return None if path is None else _path(name, path)


def _finished(result: Result) -> Result:
    """Free what the run built, and raise the Ctrl-C that it put off until its work was saved."""
    memory.sweep()
    if result._interrupted:
        raise KeyboardInterrupt
    return result
