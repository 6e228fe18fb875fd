"""`relkstar batch`."""

from time import monotonic
from typing import Any

import click

from relkstar.cli.options import expanded, json_option, question_options, run_options, stats_option
from relkstar.cli.report import Report
from relkstar.cli.terminal import tell
from relkstar.running.options import Options
from relkstar.running.outcome import Outcome

_VERDICTS = ("sat", "unsat", "valid", "invalid", "unknown", "error")
_DOCUMENTS_NAMED = 5


@click.command()
@click.argument("paths", metavar="PATH...", nargs=-1, required=True, callback=expanded)
@click.option(
    "-j",
    "--jobs",
    type=click.IntRange(min=1),
    metavar="N",
    help="How many problems to decide at once. The default is one for each core.",
)
@click.option(
    "--results", metavar="DB", help="Keep the results in this SQLite file, and skip those it has."
)
@click.option(
    "--scheduler", metavar="ADDRESS", help="Decide on the Dask cluster with this scheduler."
)
@question_options
@run_options
@stats_option
@json_option
def batch(
    paths: tuple[str, ...],
    jobs: int | None,
    results: str | None,
    scheduler: str | None,
    stats: bool,
    as_json: bool,
    **options: Any,
) -> None:
    """Decide all problems of files and folders, on all cores.

    Each problem has its own limits. The default memory limit is shared among the jobs.

    \b
    relkstar batch problems/ --timeout 10 --results results.db
    """
    from relkstar.batching.dispatch import run
    from relkstar.batching.sources import find_files

    report = Report(as_json, stats)
    report.several = True
    started, skipped = monotonic(), 0

    def receive(result: Outcome, was_skipped: bool) -> None:
        nonlocal skipped
        skipped += was_skipped
        report.show(result, **({"skipped": True} if was_skipped else {}))

    def summarise() -> None:
        counts = [f"{report.verdicts[v]:,} {v}" for v in _VERDICTS if report.verdicts[v]]
        total = report.verdicts.total()
        line = f"{total:,} problem{'s' * (total != 1)} in {monotonic() - started:.1f} s"
        line += f": {', '.join(counts)}" if counts else ""
        line += f" ({skipped:,} skipped, as {results} has them)" if skipped else ""
        report.progress.clear()
        tell(line)

    with report.of_command("batch"):
        checked = Options(**options).checked()
        files, documents = find_files(paths, results)
        if documents:
            names = ", ".join(document.name for document in documents[:_DOCUMENTS_NAMED])
            names += ", ..." * (len(documents) > _DOCUMENTS_NAMED)
            tell(f"note: skipped as documents, unless given by their own paths: {names}")
        try:
            progress = report.progress.of_batch
            run(files, documents, checked, jobs, results, scheduler, receive, progress)
        except KeyboardInterrupt:
            summarise()
            raise
        summarise()
