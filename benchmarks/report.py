"""The Markdown tables that sum up a run. The first prover is compared with each of the others."""

from collections.abc import Iterable, Sequence
from statistics import geometric_mean

from benchmarks.processes import Limit
from benchmarks.results import Result

_EITHER_OVER = 0.5
_PEER_OVER = 1.0

_RATIO_METHOD = """\
Each figure is the geometric mean of relkstar's time over the peer's, so below 1 relkstar is
faster; the number of problems follows in brackets. A problem that a prover did not solve counts
as the time limit for it, which understates the lead of the other. Left out are problems that
neither solved, and those that the peer cannot express, got wrong or ended on with an error."""
_GIVING_UP = """
In a generated family or an LWB file, a prover that timed out on {} in a row was not tried on the
larger ones, which count as unsolved."""

Groups = dict[str, list[Result]]


def markdown(
    results: Sequence[Result], limit: Limit, jobs: int, give_up_after: int | None = None
) -> str:
    """The whole report. There must be at least one result."""
    subject, *peers = provers = list(results[0].attempts)
    groups = _groups(results)
    parts = [
        "# Benchmark",
        f"Times are {'CPU' if limit.is_cpu else 'wall'} times of whole processes, one for each"
        f" problem and prover, run {jobs} at a time with a limit of {limit.seconds:g} s. Where no"
        " answer is known, provers that disagree all count as wrong."
        + (_GIVING_UP.format(give_up_after) if give_up_after else ""),
        "## Solved",
        _solved_table(groups, provers),
        "## Time ratios",
        _RATIO_METHOD,
        _ratio_table(groups, subject, peers, limit.seconds),
    ]
    if any(result.attempts[subject].verification for result in results):
        parts += ["## Verification", "All times of relkstar include writing the tableau (`--db`)."]
        parts.append(_verification_table(groups, subject))
    if faults := [fault for result in results for fault in result.faults(provers)]:
        parts += ["## Faults", "\n".join(f"- {fault}" for fault in faults)]
    return "\n\n".join(parts) + "\n"


def _groups(results: Sequence[Result]) -> Groups:
    groups: Groups = {}
    for result in results:
        groups.setdefault(result.case.group, []).append(result)
    return groups | {"**all**": list(results)} if len(groups) > 1 else groups


def _solved_table(groups: Groups, provers: Sequence[str]) -> str:
    rows = [
        [
            group,
            len(results),
            *(_solved_cell(results, prover) for prover in provers),
            sum(result.wrong(prover) for result in results for prover in provers),
        ]
        for group, results in groups.items()
    ]
    return _table(["set", "problems", *provers, "wrong"], rows)


def _solved_cell(results: Sequence[Result], prover: str) -> str:
    outcomes = [result.attempts[prover].outcome for result in results]
    if set(outcomes) == {"skipped"}:
        return "skipped"
    counts = {
        "wrong": sum(result.wrong(prover) for result in results),
        "with an error": outcomes.count("error"),
        "skipped": outcomes.count("skipped"),
        "not tried": outcomes.count("not tried"),
    }
    remarks = ", ".join(f"{count} {what}" for what, count in counts.items() if count)
    solved = sum(result.solved(prover) for result in results)
    return f"{solved} ({remarks})" if remarks else str(solved)


def _ratio_table(groups: Groups, subject: str, peers: Sequence[str], limit: float) -> str:
    rows = []
    for peer in peers:
        for group, results in groups.items():
            if pairs := _time_pairs(results, subject, peer, limit):
                either = [ours / its for ours, its in pairs if max(ours, its) > _EITHER_OVER]
                slow_peer = [ours / its for ours, its in pairs if its > _PEER_OVER]
                rows.append([group, peer, _mean_cell(either), _mean_cell(slow_peer)])
    header = ["set", "peer", f"either over {_EITHER_OVER:g} s", f"peer over {_PEER_OVER:g} s"]
    return _table(header, rows)


def _time_pairs(
    results: Sequence[Result], subject: str, peer: str, limit: float
) -> list[tuple[float, float]]:
    def charged(result: Result, prover: str) -> float:
        return result.attempts[prover].seconds if result.solved(prover) else limit

    return [
        (charged(result, subject), charged(result, peer))
        for result in results
        if result.attempts[peer].outcome not in ("skipped", "error")
        and not result.wrong(peer)
        and (result.solved(subject) or result.solved(peer))
    ]


def _mean_cell(ratios: Sequence[float]) -> str:
    return f"{geometric_mean(ratios):.3g} ({len(ratios)})" if ratios else "-"


def _verification_table(groups: Groups, subject: str) -> str:
    outcomes = ["accepted", "rejected", "timeout"]
    rows = []
    for group, results in groups.items():
        attempts = [result.attempts[subject] for result in results]
        checks = [attempt.verification.outcome for attempt in attempts if attempt.verification]
        prompt = sum(attempt.verified_promptly for attempt in attempts)
        rows.append([group, len(checks), *map(checks.count, outcomes), prompt])
    return _table(["set", "decided", *outcomes, "accepted within 3 x deciding + 1 s"], rows)


def _table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)
