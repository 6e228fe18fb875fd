"""What start-up, growth, `--db`, `why` and reading cost: `python -m benchmarks.costs`."""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import click

import relkstar
from benchmarks.families import counter, counter_overflow
from benchmarks.provers import RELKSTAR
from relkstar.cli import status

_SEARCHES = ("paper", "learning")
_READ = """
import sys
from relkstar.running.memory import collector_paused
from relkstar.syntax.files import read_problems
from relkstar.syntax.parser import parse
with collector_paused():
    for problem in read_problems(sys.argv[1]):
        parse(problem.text, problem.dialect)
"""


class Cost(NamedTuple):
    seconds: float
    mebibytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.3g} s, {self.mebibytes:.0f} MiB"


def measure(*command: object, repeats: int) -> Cost:
    """The least wall time and peak memory of a process. A busy machine only ever adds time."""
    costs = []
    for _ in range(repeats):
        start = time.perf_counter()
        quiet = subprocess.DEVNULL
        process = subprocess.Popen(list(map(str, command)), stdout=quiet, stderr=quiet)
        _, waited, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(waited)
        if process.returncode not in (status.DECIDED, status.UNDECIDED):
            raise click.ClickException(f"{process.args!s:.200} ended with {process.returncode}")
        costs.append(Cost(time.perf_counter() - start, usage.ru_maxrss / 1024))
    return Cost(*map(min, zip(*costs, strict=True)))


def start_up(repeats: int) -> Iterator[str]:
    bare = measure(sys.executable, "-c", "import click, sqlite3", repeats=10 * repeats)
    ours = measure(*RELKSTAR, "decide", "<>*p & []*~p", repeats=10 * repeats)
    yield f"import click, sqlite3: {bare}"
    yield f"decide a small formula: {ours} ({ours.seconds / bare.seconds:.2f} x)"


def growth(clauses: int, repeats: int) -> Iterator[str]:
    for search in _SEARCHES:
        for size in (clauses // 100, clauses // 10, clauses):
            options = ("--search", search, "--max-clauses", size)
            cost = measure(*RELKSTAR, "decide", counter(20)[0], *options, repeats=repeats)
            yield f"counter(20), {search}, {size:,} clauses: {cost}"


def keeping(clauses: int, db: Path, repeats: int) -> Iterator[str]:
    """Counters whose tableaux have about this many clauses, with and without `--db`."""
    bits = clauses.bit_length()
    for search, family, size in (
        ("paper", counter, max(2, bits - 7)),
        ("paper", counter_overflow, bits // 3 + 1),
        ("learning", counter, bits - 1),
        ("learning", counter_overflow, bits - 2),
    ):
        decide = (*RELKSTAR, "decide", family(size)[0], "--search", search)
        plain = measure(*decide, repeats=repeats)
        kept = measure(*decide, "--db", db, "--force", repeats=repeats)
        why = measure(*RELKSTAR, "why", db, repeats=repeats)
        (row,) = relkstar.sql(db, "SELECT count(*) AS clauses FROM clause")
        yield (
            f"{family.__name__}({size}), {search}, {row['clauses']:,} clauses: {plain}; "
            f"--db {kept.seconds / plain.seconds - 1:+.0%}; why {why.seconds:.2f} s"
        )


def reading(conjuncts: int, file: Path, repeats: int) -> Iterator[str]:
    for size in (conjuncts // 100, conjuncts // 10, conjuncts):
        # A child's peak counts this process's memory too, so the text is never held whole.
        with file.open("w") as text:
            text.writelines(f"(p{i:07} | <a*>~q{i:07} -> [b](r & s{i:07})) & " for i in range(size))
            text.write("true")
        cost = measure(sys.executable, "-c", _READ, file, repeats=repeats)
        yield f"read {file.stat().st_size / 2**20:.3g} MiB: {cost}"


@click.command()
@click.option(
    "--size",
    type=click.IntRange(1000, 1_000_000),
    default=1_000_000,
    show_default=True,
    help="The clauses of the largest tableau, and the conjuncts of the largest input.",
)
@click.option("--repeats", type=click.IntRange(min=1), default=3, show_default=True)
def main(size: int, repeats: int) -> None:
    """Time whole processes, one after the other, and print the best of the repeats."""
    with TemporaryDirectory(prefix="relkstar-costs-") as folder:
        for line in chain(
            start_up(repeats),
            growth(size, repeats),
            keeping(size // 10, Path(folder, "tableau.db"), repeats),
            reading(size, Path(folder, "input.txt"), repeats),
        ):
            click.echo(line)


if __name__ == "__main__":
    main()
