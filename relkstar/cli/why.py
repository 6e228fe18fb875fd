"""`relkstar why`."""

import json

import click

from relkstar.api import result
from relkstar.cli.options import json_option
from relkstar.cli.terminal import echo, tell

_POINTER = "note: docs/calculus.md defines claim, run and plan, and numbers the conditions"


@click.command()
@click.argument("db")
@click.argument("clause", required=False)
@json_option
@click.option("--depth", type=click.IntRange(min=1), metavar="N", help="Show N levels of steps.")
@click.option("--all", "everything", is_flag=True, help="Show every step, and abridge nothing.")
def why(db: str, clause: str | None, as_json: bool, depth: int | None, everything: bool) -> None:
    """Explain why a clause is refuted, evident or still open.

    CLAUSE is an id, or formulas such as '{p, <>*~p}'. The default is the root.

    A clause is a set of formulas. A claim is an eventuality in a clause, a run is a path of links
    that fulfils it, and a plan is a run, or the start of one. docs/calculus.md has the rest, and
    the numbered conditions.
    """
    if everything and depth:
        raise click.UsageError("give --depth or --all, not both")
    explanation = result.why(db, clause, depth=0 if everything else depth)
    text = json.dumps(explanation.to_dict()) if as_json else str(explanation)
    echo(text)
    if not as_json and " by condition" in text:
        tell(_POINTER)
