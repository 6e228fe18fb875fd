"""Many problems at once, each in a worker process under its own limits."""

from collections.abc import Sequence

from relkstar.api.result import Result
from relkstar.running.options import Options


def run_batch(
    paths: Sequence[str],
    options: Options,
    jobs: int | None = None,
    results: str | None = None,
    scheduler: str | None = None,
) -> list[Result]:
    """A result for each problem, in the order of the input."""
    # Every worker process imports this package, and needs none of the rest.
    from relkstar.batching.dispatch import run

    outcomes: list[Result] = []
    run(paths, options, jobs, results, scheduler, lambda result, _: outcomes.append(result))
    return outcomes
