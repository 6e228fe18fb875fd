"""How the passes grow, and how far nominals scale: `python -m benchmarks.reductions`."""

import gc
from collections.abc import Callable, Iterator
from itertools import product
from time import perf_counter

import click

import relkstar
from relkstar.questions.question import Question
from relkstar.questions.reduction import reduce

# A logic, and one level of a formula that is nested ever deeper. `#` is the level's number.
_LEVELS = (
    ("s4", "[](p# | <>(q# &"),
    ("kd5", "[](p# | <>(q# &"),
    ("kd45,b=s5", "[a](p# | <b>(q# &"),
    ("k", "[a*](p# | <(a;b)^->(q# &"),
    ("k", "@i <a>({j} & [a](p# |"),
    ("k", "@i <a*>({j} & [a](p# |"),
    ("k", "[$all](p# | <$all>(q# &"),
    ("ltl", "G (p# -> (q# U"),
    ("ltl", "F (p# & (q# S"),
    ("ltlf", "X (p# <-> (q# R"),
)
_NOMINALS = (4, 8, 10, 12, 16, 20, 24, 32, 40, 50, 64, 100, 150, 200, 300, 400, 600, 800)


def distinct(count: int) -> str:
    """p spreads along a chain of individuals."""
    chain = (f"@i{k} <a>{{i{k + 1}}}" for k in range(1, count))
    return " & ".join(("@i1 p & [$all](p -> [a]p)", *chain))


def coinciding(count: int) -> str:
    """Likewise, but each may also be the same as the next."""
    chain = (f"@i{k} ({{i{k + 1}}} | <a>{{i{k + 1}}})" for k in range(1, count))
    return " & ".join(("@i1 p & [$all](p -> [a]p)", *chain))


def eventuality(count: int) -> str:
    """p is reachable in a ring of individuals, but at none before the last."""
    ring = (f"@i{k} (~p & [a]{{i{k + 1}}})" for k in range(1, count))
    return " & ".join((f"@i1 <a*>p & @i{count} [a]{{i1}}", *ring))


def growth(depth: int) -> Iterator[str]:
    for logic, level in _LEVELS:
        small, large = (_reducing(logic, level, size) for size in (depth // 10, depth))
        yield f"{logic}, {level} …: {small:.3f} s, {large:.3f} s ({large / small:.1f} x)"


def _reducing(logic: str, level: str, depth: int) -> float:
    """The best of three times. As in a run, the collector is off."""
    levels = (level.replace("#", str(number)) for number in range(depth))
    statement = Question("", f"{' '.join(levels)} r{'))' * depth}", logic=logic).read()
    times = []
    gc.disable()
    for _ in range(3):
        start = perf_counter()
        reduce(statement, simplify=True)
        times.append(perf_counter() - start)
    gc.enable()
    return min(times)


def reach(family: Callable[[int], str], verdict: str, most: int, timeout: float) -> str:
    """The last size before one is not decided. In each family p must hold at the last nominal."""
    best = "none"
    for count in (count for count in _NOMINALS if count <= most):
        last = "p" if verdict == "sat" else "~p"
        result = relkstar.decide(f"{family(count)} & @i{count} {last}", timeout=timeout)
        if result.verdict == "unknown":
            break
        if result.verdict != verdict:
            raise click.ClickException(f"{family.__name__}({count}) is not {result.verdict}")
        best = f"{count} nominals in {result.seconds:.2g} s"
    return f"{family.__name__}, {verdict}: {best}"


@click.command(context_settings={"show_default": True})
@click.option("--depth", type=click.IntRange(min=10), default=5000, help="Of the larger formulas.")
@click.option("--nominals", type=click.IntRange(min=1), default=_NOMINALS[-1], help="At most.")
@click.option("--timeout", type=click.FloatRange(min=0, min_open=True), default=10.0)
def main(depth: int, nominals: int, timeout: float) -> None:
    """Time the passes at two depths, and then find how many nominals are decided in time."""
    for line in growth(depth):
        click.echo(line)
    for family, verdict in product((distinct, coinciding, eventuality), ("sat", "unsat")):
        click.echo(reach(family, verdict, nominals, timeout))


if __name__ == "__main__":
    main()
