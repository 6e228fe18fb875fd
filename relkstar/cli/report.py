"""What `decide` and `resume` print."""

import sys
from collections.abc import Iterable
from typing import NamedTuple

import click

from relkstar.cli import status
from relkstar.result import Result

_WITH_MODEL = ("sat", "invalid")
_QUIET_SECONDS = 0.5


class ProgressLine:
    """One line on a terminal, rewritten while a long run goes on."""

    def __init__(self) -> None:
        self._shown = False

    def __call__(self, seconds: float, clauses: int, links: int) -> None:
        if seconds >= _QUIET_SECONDS and sys.stderr.isatty():
            line = f"{seconds:.1f} s, {clauses:,} clauses, {links:,} links"
            click.echo(f"\r{line}\x1b[K", err=True, nl=False)
            self._shown = True

    def clear(self) -> None:
        if self._shown:
            click.echo("\r\x1b[K", err=True, nl=False)
            self._shown = False


class Report(NamedTuple):
    model: bool
    why: bool
    stats: bool
    as_json: bool
    exit_code: bool

    def show(self, results: Iterable[Result], progress: ProgressLine) -> int:
        """Print each result as it comes, and return the exit status."""
        verdicts = []
        for result in results:
            progress.clear()
            (self._json if self.as_json else self._text)(result)
            if result._interrupted:
                return status.INTERRUPTED
            verdicts.append(result.verdict)
        code = status.of_verdicts(set(verdicts))
        if self.exit_code and code == status.DECIDED and len(verdicts) == 1:
            return status.HAS_MODEL if verdicts[0] in _WITH_MODEL else status.HAS_NO_MODEL
        return code

    def _json(self, result: Result) -> None:
        import json

        record = result.to_dict()
        if self.stats:
            record["stats"] = result.statistics
        if self.model and result.verdict in _WITH_MODEL:
            record["model"] = result.model().to_dict()
        if self.why and result.clauses:
            record["why"] = result.why().to_dict()
        click.echo(json.dumps(record))

    def _text(self, result: Result) -> None:
        click.echo(result.verdict.upper())
        if result.message:
            click.echo(f"error: {result.name}: {result.message}", err=True)
        if result.reason:
            click.echo(f"{result.name}: stopped: {result.reason}", err=True)
        if self.model and result.verdict in _WITH_MODEL:
            click.echo(str(result.model()))
        if self.why and result.clauses:
            click.echo(str(result.why()))
        if self.stats and not result.message:
            figures = {"clauses": result.clauses, "links": result.links, **result.statistics}
            listed = ", ".join(f"{name} {value}" for name, value in figures.items())
            click.echo(f"{result.name}: {result.seconds:.3f} s, {listed}", err=True)
