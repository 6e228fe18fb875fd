"""The call that decides many problems at once."""

import os
from collections.abc import Iterable
from types import NoneType
from typing import TYPE_CHECKING

from relkstar.api.arguments import Asking, Path, as_optional_path, as_path, checked_options, taking
from relkstar.api.result import Result
from relkstar.running.options import check_positive, check_type

if TYPE_CHECKING:
    from typing_extensions import Unpack


@taking(Asking)
def batch(
    paths: Path | Iterable[Path],
    *,
    jobs: int | None = None,
    results: Path | None = None,
    scheduler: str | None = None,
    **options: "Unpack[Asking]",
) -> list[Result]:
    """Decide all problems of files and folders, each in a worker process under its own limits."""
    from relkstar.batching.dispatch import run

    check_type("paths", paths, str, os.PathLike, Iterable)
    check_positive("jobs", jobs, int)
    check_type("scheduler", scheduler, str, NoneType)
    checked = checked_options(Asking, options)
    several = [paths] if isinstance(paths, str | os.PathLike) else paths
    names = [as_path("a path", path) for path in several]
    found: list[Result] = []
    file = as_optional_path("results", results)
    run(names, checked, jobs, file, scheduler, lambda outcome, _: found.append(Result(outcome)))
    return found
