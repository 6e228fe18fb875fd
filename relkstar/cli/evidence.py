"""`relkstar model` and `relkstar verify`."""

import json

import click

from relkstar.api import result
from relkstar.cli import status
from relkstar.cli.options import json_option


@click.command()
@click.argument("db")
@click.option("--closed", is_flag=True, help="List every pair of each relation's closure.")
@json_option
def model(db: str, closed: bool, as_json: bool) -> None:
    """Show a tableau's Kripke model, or countermodel."""
    found = result.model(db).closed() if closed else result.model(db)
    click.echo(json.dumps(found.to_dict()) if as_json else str(found))


@click.command()
@click.argument("db")
@click.pass_context
def verify(context: click.Context, db: str) -> None:
    """Check that the file proves its verdict. Exits with 0 if it does, and with 1 if not."""
    verification = result.verify(db)
    click.echo(f"{'accepted' if verification else 'rejected'}: {verification.message}")
    context.exit(0 if verification else status.REJECTED)
