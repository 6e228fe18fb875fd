"""The calls that decide one problem at a time."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from relkstar.api.arguments import (
    Asking,
    Limits,
    Path,
    as_optional_path,
    as_path,
    checked_options,
    taking,
)
from relkstar.api.formula import Formula, as_texts
from relkstar.api.result import Result
from relkstar.running import memory
from relkstar.running.options import check_positive, check_type
from relkstar.running.outcome import Outcome

if TYPE_CHECKING:
    from typing_extensions import Unpack


@taking(Asking)
def decide(
    formula: str | Formula,
    *,
    db: Path | None = None,
    force: bool = False,
    **options: "Unpack[Asking]",
) -> Result:
    """Decide one formula, as `relkstar decide` does. Bad input raises a RelkstarError."""
    from relkstar.running import inputs

    (text,), options = as_texts([formula], options)
    check_type("force", force, bool)
    checked = checked_options(Asking, options)
    return _finished(inputs.decide_formula(text, checked, as_optional_path("db", db), force))


@taking(Asking)
def decide_file(
    path: Path,
    *,
    index: int | None = None,
    db: Path | None = None,
    force: bool = False,
    **options: "Unpack[Asking]",
) -> Iterator[Result]:
    """Decide each problem of a file when the iterator comes to it.

    A fault of the whole file raises at once. A bad problem gets the verdict "error".
    """
    from relkstar.running import inputs

    check_positive("index", index, int)
    check_type("force", force, bool)
    checked = checked_options(Asking, as_texts([], options)[1])
    file, target = as_path("path", path), as_optional_path("db", db)
    return map(_finished, inputs.decide_file(file, checked, index, target, force).outcomes)


@taking(Limits)
def resume(db: Path, **options: "Unpack[Limits]") -> Result:
    """Go on with a tableau that ended unknown, or whose run was killed."""
    from relkstar.running import runs

    return _finished(runs.resume(as_path("db", db), checked_options(Limits, options)))


def _finished(outcome: Outcome) -> Result:
    """Free what the run built, and raise the Ctrl-C that it put off until its work was saved."""
    memory.sweep()
    if outcome.interrupted:
        raise KeyboardInterrupt
    return Result(outcome)
