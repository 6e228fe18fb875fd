"""The cactus plot: how many problems each prover solves, given so much time for each."""

from collections.abc import Sequence
from pathlib import Path

from matplotlib import rc_context
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from benchmarks.results import Result


def cactus(results: Sequence[Result], limit: float, path: Path) -> None:
    """Draw a curve for each prover. The legend says how many problems it was given."""
    figure = Figure(figsize=(7, 4.5), layout="constrained")
    axes = figure.subplots()
    for prover in results[0].attempts:
        times = sorted(each.attempts[prover].seconds for each in results if each.solved(prover))
        given = sum(each.attempts[prover].outcome != "skipped" for each in results)
        label = f"{prover}: {len(times)} of {given}"
        axes.plot(range(1, len(times) + 1), times, marker=".", markersize=4, label=label)
    axes.axhline(limit, color="grey", linestyle=":", label="time limit")
    axes.set(xlabel="problems solved", ylabel="seconds for each problem", yscale="log")
    axes.set_xlim(0, len(results) + 1)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.grid(alpha=0.3)
    axes.legend(loc="upper left")
    with rc_context({"svg.fonttype": "none"}):
        figure.savefig(path)
