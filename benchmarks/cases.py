"""The problems of a run, read from folders or generated, each with its answer if known."""

import csv
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from benchmarks.families import FAMILIES, SIZES
from relkstar.syntax.files import read_problems

# Answers are kept in terms of satisfiability: a formula is valid when its negation is "unsat".
ANSWERS = {"sat": "sat", "invalid": "sat", "unsat": "unsat", "valid": "unsat"}
EXPECTED_FILE = "expected.tsv"


@dataclass(frozen=True)
class Case:
    """One problem. Its `group` is the set it is counted in: a folder or a family."""

    group: str
    name: str
    text: str
    expected: str | None = None
    dialect: str = "native"
    asks_validity: bool = False
    logic: str = "k"


def generated(family: str, sizes: Sequence[int] = ()) -> Iterator[Case]:
    """A family at the given sizes, or else at its usual ones."""
    for size in sizes or SIZES[family]:
        text, answer = FAMILIES[family](size)
        yield Case(family, f"{family}:{size}", text, answer)


def stored(path: Path) -> Iterator[Case]:
    """The problems of a file, or of every file below a folder."""
    for file in _problem_files(path.absolute()):
        for index, problem in enumerate(read_problems(str(file)), start=1):
            if problem.logic not in (None, "k", "s4"):
                raise ValueError(f"{file}: the logic {problem.logic} is not supported")
            yield Case(
                group=file.parent.name,
                name=f"{file.name}:{index}",
                text=problem.text,
                expected=_expected(file, index),
                dialect=problem.dialect,
                asks_validity=problem.asks_validity,
                logic=problem.logic or "k",
            )


def _problem_files(path: Path) -> Iterator[Path]:
    if not path.is_dir():
        yield path
        return
    for child in sorted(path.iterdir()):
        if child.name != EXPECTED_FILE and not child.name.startswith((".", "README", "LICENSE")):
            yield from _problem_files(child)


def _expected(file: Path, index: int) -> str | None:
    """The answer in the nearest table, beside the file or above it, that lists the problem."""
    for folder in file.parents:
        if answer := _answers(folder).get((file.relative_to(folder).as_posix(), index)):
            return answer
    return None


@cache
def _answers(folder: Path) -> dict[tuple[str, int], str]:
    table = folder / EXPECTED_FILE
    if not table.is_file():
        return {}
    rows = csv.DictReader(table.read_text(encoding="utf-8").splitlines(), delimiter="\t")
    try:
        return {(row["file"], int(row["index"])): ANSWERS[row["verdict"]] for row in rows}
    except (KeyError, TypeError, ValueError) as error:
        raise ValueError(
            f"{table}, line {rows.line_num}: expected the columns file, index and verdict, "
            f"with a verdict among {', '.join(ANSWERS)}"
        ) from error
