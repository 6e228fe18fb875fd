"""`relkstar decide` and `relkstar resume`."""

from typing import Any

import click

from relkstar.cli.options import json_option, question_options, run_options, stats_option, together
from relkstar.cli.report import Report
from relkstar.questions.question import INVALID, SAT, UNSAT, VALID
from relkstar.running import inputs, runs
from relkstar.running.options import Options
from relkstar.running.outcome import Outcome

_report_options = together(
    click.option("--model", is_flag=True, help="Show the model or countermodel, if there is one."),
    click.option("--why", is_flag=True, help="Explain the verdict."),
    stats_option,
    json_option,
    click.option("--exit-code", is_flag=True, help="Exit with 10 if a model exists, 20 if none."),
)


@click.command()
@click.argument("formula", required=False)
@click.option(
    "-f",
    "--file",
    "files",
    metavar="FILE",
    multiple=True,  # or click would drop all but the last without a word
    help="Decide each problem of FILE; - is standard input.",
)
@click.option(
    "--index", type=click.IntRange(min=1), metavar="N", help="Only the Nth problem of FILE."
)
@question_options
@run_options
@click.option("--db", metavar="PATH", help="Keep the tableau in this SQLite file.")
@click.option("--force", is_flag=True, help="Let --db replace an existing file.")
@click.option(
    "--expect",
    type=click.Choice((SAT, UNSAT, VALID, INVALID), case_sensitive=False),
    help="Exit with 1 on the opposite verdict. To expect valid or invalid is to ask --valid.",
)
@_report_options
def decide(
    formula: str | None,
    files: tuple[str, ...],
    index: int | None,
    db: str | None,
    force: bool,
    **flags: Any,
) -> None:
    """Decide whether FORMULA is satisfiable, or valid.

    \b
    relkstar decide '<>*p & []*~p'
    relkstar decide --valid '[(a+b)*]p -> [a*]p' --why
    """
    if len(files) > 1:
        raise click.UsageError("-f takes one file. For several, use `relkstar batch`.")
    file = files[0] if files else None
    if (formula is None) == (file is None):
        raise click.UsageError("Give either a FORMULA or -f FILE.")
    if index is not None and file is None:
        raise click.UsageError("--index needs -f FILE.")
    if flags["expect"] and flags["exit_code"]:
        raise click.UsageError("--expect and --exit-code both set the exit status: give one.")
    if flags["expect"] in (SAT, UNSAT) and flags["valid"]:
        raise click.UsageError("With --valid, --expect takes valid or invalid.")
    flags["valid"] |= flags["expect"] in (VALID, INVALID)
    report = _take_report(flags)
    progress = report.progress.of_run
    with report.of_command(file or inputs.TYPED):
        options = Options(**flags).checked()
        if formula is not None:
            _show(report, inputs.decide_formula(formula, options, db, force, progress), db)
        elif file is not None:
            report.several, results = inputs.decide_file(file, options, index, db, force, progress)
            for result in results:
                _show(report, result, db)
                del result  # Its tableau must not count against the next problem's memory.


@click.command()
@click.argument("db")
@run_options
@_report_options
def resume(db: str, **flags: Any) -> None:
    """Go on with a tableau that ended UNKNOWN, or whose run was killed."""
    report = _take_report(flags)
    with report.of_command(db):
        _show(report, runs.resume(db, Options(**flags).checked(), report.progress.of_run), db)


def _take_report(flags: dict[str, Any]) -> Report:
    """What remains of the flags are options."""
    return Report(**{name: flags.pop(name) for name in flags.keys() - Options._fields})


def _show(report: Report, result: Outcome, db: str | None) -> None:
    if db and result.reason and not result.message:
        is_kept = result.tableau is not None
        message = f"`relkstar resume {db}` carries on" if is_kept else f"{db} was not written"
        result = result._replace(message=message)
    report.show(result)
