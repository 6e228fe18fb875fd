"""The benchmark's command line."""

import shlex
import sys
from collections.abc import Iterable, Sequence
from importlib.util import find_spec
from pathlib import Path

import click

from benchmarks.cases import Case, generated, stored
from benchmarks.families import FAMILIES
from benchmarks.provers import BASELINE, Peer, Prover, Relkstar
from benchmarks.report import markdown
from benchmarks.results import Result
from benchmarks.runner import run_all, warm_up
from benchmarks.times import TimesFile
from relkstar.errors import RelkstarError


@click.command(context_settings={"show_default": True, "help_option_names": ["-h", "--help"]})
@click.argument("paths", nargs=-1, type=click.Path(exists=True, path_type=Path))
@click.option(
    "--peer",
    "peers",
    multiple=True,
    metavar="NAME=COMMAND",
    help="A prover to compare with; repeatable. NAME is the syntax it reads (cegarbox, mlsolver or"
    " native), with an optional -LABEL. {} in COMMAND stands for the problem's file.",
)
@click.option(
    "--baseline/--no-baseline",
    default=None,
    help="Compare with relkstar's --search complete.  [default: when no peer is given]",
)
@click.option(
    "--family",
    "families",
    multiple=True,
    type=click.Choice(list(FAMILIES)),
    metavar="NAME",
    help=f"A generated family; repeatable. One of {', '.join(FAMILIES)}.",
)
@click.option(
    "--size",
    "sizes",
    multiple=True,
    type=click.IntRange(min=2),
    help="Generate the families at this size only; repeatable.",
)
@click.option(
    "--sample", default=1, type=click.IntRange(min=1), metavar="N", help="Run every Nth problem."
)
@click.option(
    "--timeout",
    default=10.0,
    type=click.FloatRange(min=0, min_open=True),
    metavar="SECONDS",
    help="The limit for each problem and prover.",
)
@click.option("--jobs", default=1, type=click.IntRange(min=1), help="Problems run at once.")
@click.option("--verify", is_flag=True, help="Keep each tableau, and time relkstar verify on it.")
@click.option("--options", default="", help="More options for relkstar decide, as one string.")
@click.option(
    "--output",
    default="benchmark-results",
    type=click.Path(file_okay=False, path_type=Path),
    help="The folder for report.md, times.csv and cactus.svg.",
)
def main(
    *,
    paths: Sequence[Path],
    peers: Sequence[str],
    baseline: bool | None,
    families: Sequence[str],
    sizes: Sequence[int],
    sample: int,
    timeout: float,
    jobs: int,
    verify: bool,
    options: str,
    output: Path,
) -> None:
    """Run relkstar and its peers on the problems in PATHS, or else on the generated families.

    Answers are checked against an expected.tsv beside or above the files, against the generators,
    and against each other. The exit status is 1 if an answer is wrong or a tableau is rejected.
    """
    try:
        provers = _provers(
            Relkstar("relkstar", tuple(shlex.split(options)), verify), peers, baseline
        )
        cases = _cases(paths, families, sizes)[::sample]
        for prover in provers:
            warm_up(prover)
        output.mkdir(parents=True, exist_ok=True)
    except (OSError, RelkstarError, ValueError) as error:
        raise click.UsageError(str(error)) from error

    results = _record(run_all(cases, provers, timeout, jobs), len(cases), output / "times.csv")
    report = markdown(results, timeout, jobs)
    (output / "report.md").write_text(report, encoding="utf-8")
    click.echo(report, nl=False)
    _plot(results, timeout, output / "cactus.svg")
    if any(result.faults() for result in results):
        sys.exit(1)


def _provers(subject: Relkstar, peers: Sequence[str], baseline: bool | None) -> list[Prover]:
    provers: list[Prover] = [subject, *map(Peer.from_option, peers)]
    if len({prover.name for prover in provers}) < len(provers):
        raise ValueError("two peers have the same name; tell them apart as NAME-LABEL")
    if baseline or (baseline is None and not peers):
        provers.append(BASELINE)
    return provers


def _cases(paths: Sequence[Path], families: Sequence[str], sizes: Sequence[int]) -> list[Case]:
    cases = [case for path in paths for case in stored(path)]
    for family in families if families or paths else FAMILIES:
        cases += generated(family, sizes)
    if not cases:
        raise ValueError("found no problems")
    return cases


def _record(incoming: Iterable[Result], total: int, path: Path) -> list[Result]:
    """Collect the results, showing and saving each as it arrives."""
    results = []
    with path.open("w", encoding="utf-8", newline="") as file:
        times = TimesFile(file)
        for result in incoming:
            results.append(result)
            times.add(result)
            summary = ", ".join(
                f"{prover} {attempt.outcome} {attempt.seconds:.2f} s"
                + (" WRONG" if result.wrong(prover) else "")
                for prover, attempt in result.attempts.items()
                if attempt.outcome != "skipped"
            )
            click.echo(f"[{len(results)}/{total}] {result.case.name}: {summary}", err=True)
    return results


def _plot(results: Sequence[Result], limit: float, path: Path) -> None:
    if find_spec("matplotlib") is None:
        click.echo("No cactus plot: matplotlib is not installed.", err=True)
        return
    from benchmarks.plot import cactus

    cactus(results, limit, path)


if __name__ == "__main__":
    main()
