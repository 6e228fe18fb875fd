"""`relkstar decide` and `relkstar resume`."""

from collections.abc import Iterable
from typing import Any

import click

from relkstar import inputs, runs
from relkstar.cli.options import json_option, question_options, run_options, together
from relkstar.cli.report import ProgressLine, Report
from relkstar.options import Options
from relkstar.result import Result

_report_options = together(
    click.option("--model", is_flag=True, help="Show the model or countermodel, if there is one."),
    click.option("--why", is_flag=True, help="Explain the verdict."),
    click.option("--stats", is_flag=True, help="Show the time and the size of the tableau."),
    json_option,
    click.option("--exit-code", is_flag=True, help="Exit with 10 if a model exists, 20 if none."),
)


@click.command()
@click.argument("formula", required=False)
@click.option(
    "-f", "--file", metavar="FILE", help="Decide each problem of FILE; - is standard input."
)
@click.option(
    "--index", type=click.IntRange(min=1), metavar="N", help="Only the Nth problem of FILE."
)
@question_options
@run_options
@click.option("--db", metavar="PATH", help="Keep the tableau in this SQLite file.")
@click.option("--force", is_flag=True, help="Let --db replace an existing file.")
@_report_options
def decide(
    formula: str | None,
    file: str | None,
    index: int | None,
    db: str | None,
    force: bool,
    **flags: Any,
) -> None:
    """Decide whether FORMULA is satisfiable, or with --valid whether it is valid.

    \b
    relkstar decide '<>*p & []*~p'
    relkstar decide --valid '[(a+b)*]p -> [a*]p' --why
    """
    report, options = _split(flags)
    progress = ProgressLine()
    if formula is not None and file is None and index is None:
        results: Iterable[Result] = [inputs.decide_formula(formula, options, db, force, progress)]
    elif file is not None and formula is None:
        results = inputs.decide_file(file, options, index, db, force, progress)
    else:
        raise click.UsageError("Give either a FORMULA, or -f FILE with or without --index.")
    click.get_current_context().exit(report.show(results, progress))


@click.command()
@click.argument("db")
@run_options
@_report_options
def resume(db: str, **flags: Any) -> None:
    """Go on with a tableau that ended UNKNOWN, or whose run was killed."""
    report, options = _split(flags)
    progress = ProgressLine()
    result = runs.resume(db, options, progress)
    click.get_current_context().exit(report.show([result], progress))


def _split(flags: dict[str, Any]) -> tuple[Report, Options]:
    report = Report(*(flags.pop(name) for name in Report._fields))
    return report, Options(**flags).checked()
