"""From a typed formula or a file to runs, one for each problem."""

import os
from collections.abc import Iterator
from itertools import islice
from time import monotonic

from relkstar import runs
from relkstar.errors import RelkstarError
from relkstar.limits import TIMEOUT, Stop
from relkstar.options import Options
from relkstar.question import UNKNOWN
from relkstar.result import Result
from relkstar.syntax.files import Problem, read_formula, read_problems

ERROR = "error"

# However short the time limit, a file gets this long to be split into its problems.
_LEAST_READING_SECONDS = 0.5


def decide_formula(
    text: str,
    options: Options,
    db: str | None = None,
    force: bool = False,
    progress: runs.Progress | None = None,
) -> Result:
    started = monotonic()
    question = options.question(read_formula(text, options.format))
    return runs.start(question, options, db, force, progress, started)


def decide_file(
    path: str,
    options: Options,
    index: int | None = None,
    db: str | None = None,
    force: bool = False,
    progress: runs.Progress | None = None,
) -> Iterator[Result]:
    """A fault of the whole file raises. The time to find a problem in the file counts as its own."""
    _check_distinct(path, db)
    started = monotonic()

    def check_reading() -> None:
        allowed = max(options.timeout or float("inf"), _LEAST_READING_SECONDS)
        if monotonic() > started + allowed and path != "-":
            raise Stop(TIMEOUT)

    try:
        problems = read_problems(path, options.format, check_reading)
        for problem in _selected(problems, path, index, only_one=db is not None):
            yield decide_problem(
                problem, options, db, force, progress, None if path == "-" else started
            )
            started = monotonic()
    except Stop as stop:
        yield Result(path, UNKNOWN, stop.reason, monotonic() - started)


def decide_problem(
    problem: Problem,
    options: Options,
    db: str | None = None,
    force: bool = False,
    progress: runs.Progress | None = None,
    started: float | None = None,
) -> Result:
    """As one of many: a fault of this problem is its result."""
    try:
        return runs.start(options.question(problem), options, db, force, progress, started)
    except RelkstarError as error:
        return Result(problem.name, ERROR, message=str(error))


def _selected(
    problems: Iterator[Problem], path: str, index: int | None, only_one: bool
) -> Iterator[Problem]:
    if index is not None:
        count = 0
        for count, problem in enumerate(problems, 1):
            if count == index:
                return iter((problem,))
        raise RelkstarError(f"{path} has no problem {index}: its problems are 1 to {count}")
    if only_one:
        first = list(islice(problems, 2))
        if len(first) > 1:
            raise RelkstarError(
                f"--db keeps one tableau, but {path} has several problems: use --index"
            )
        return iter(first)
    return problems


def _check_distinct(path: str, db: str | None) -> None:
    if db and os.path.exists(db) and os.path.exists(path) and os.path.samefile(path, db):
        raise RelkstarError(f"--db {db} would replace the input file")
