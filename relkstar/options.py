"""The options of `decide`, checked in one place for the command line and for Python."""

import re
from collections.abc import Iterable
from typing import TYPE_CHECKING, NamedTuple

from relkstar.errors import RelkstarError
from relkstar.question import Question
from relkstar.syntax.dialects import FORMATS

if TYPE_CHECKING:
    from relkstar.syntax.files import Problem

SEARCHES = ("auto", "paper", "learning", "complete", "abstract")
ENGINES = ("sql", "pydatalog")
LOGICS = ("k", "s4")


class Options(NamedTuple):
    format: str = "auto"
    valid: bool = False
    assume: str | Iterable[str] = ()
    logic: str | None = None  # None leaves it to the file, and means K otherwise
    search: str = "auto"
    engine: str = "sql"
    timeout: float | None = None
    max_clauses: int | None = None
    max_memory: int | str | None = None

    def checked(self) -> "Options":
        """The same options in their plain form. Raises on a value that is not allowed."""
        _check_choice("format", self.format, ("auto", *FORMATS))
        _check_choice("search", self.search, SEARCHES)
        _check_choice("engine", self.engine, ENGINES)
        _check_choice("logic", self.logic or "k", LOGICS)
        for name, value in (("timeout", self.timeout), ("max-clauses", self.max_clauses)):
            if value is not None and not (isinstance(value, int | float) and value > 0):
                raise RelkstarError(f"{name} must be a positive number, not {value!r}")
        return self._replace(assume=self.assumptions(), max_memory=self.memory_bytes())

    def assumptions(self) -> tuple[str, ...]:
        return (self.assume,) if isinstance(self.assume, str) else tuple(self.assume)

    def memory_bytes(self) -> int | None:
        if self.max_memory is None:
            return None
        size = re.fullmatch(
            r"(\d{1,18}(?:\.\d+)?) ?([KMGT]?)(?:I?B)?", str(self.max_memory).upper()
        )
        if not size or float(size[1]) <= 0:
            raise RelkstarError(
                f"max-memory must be a size such as 500M or 2G, not {self.max_memory!r}"
            )
        return max(1, int(float(size[1]) * 1024 ** " KMGT".index(size[2] or " ")))

    def question(self, problem: "Problem") -> Question:
        """What these options ask about a problem that was read."""
        logic = self.logic or problem.logic or "k"
        if logic not in LOGICS:
            raise RelkstarError(
                f"the file's title names the logic {logic.upper()}, which relkstar does not "
                "decide; --logic k or --logic s4 reads its formulas in one that it does"
            )
        assumptions = (
            *((text, problem.dialect) for text in problem.assumptions),
            *((text, "native") for text in self.assumptions()),
        )
        valid = self.valid or problem.asks_validity
        return Question(
            problem.name, problem.text, problem.dialect, valid, logic, assumptions, problem.line
        )


def _check_choice(name: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise RelkstarError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
