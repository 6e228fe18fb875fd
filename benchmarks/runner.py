"""Runs every prover on every problem, each in a process of its own."""

import re
import signal
import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby, product
from multiprocessing import Pool
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.cases import ANSWERS, Case
from benchmarks.processes import Finished, Limit, deepen_stack
from benchmarks.provers import Peer, Prover, Relkstar
from benchmarks.results import Attempt, Result, Verification, verify_allowance
from benchmarks.translation import InexpressibleError
from relkstar.errors import RelkstarError
from relkstar.questions.question import Question

_VERDICT_LINE = re.compile(
    r"^(?:formula is )?(sat|unsat|valid|invalid|unknown)(?:isfiable)?!?$",
    re.IGNORECASE | re.MULTILINE,
)
_DECIDED_STATUSES = (0, 10, 20)
_WARM_UP_LIMIT = Limit(60)


def warm_up(prover: Prover) -> None:
    """Run a prover once, untimed: this fills caches, and shows a mistyped command at once."""
    logic = next(iter(prover.syntax.logics)) if isinstance(prover, Peer) else "k"
    case = Case("", Question("warm-up", "<>p & []~p", logic=logic))
    attempt = _attempt(prover, case, _WARM_UP_LIMIT)
    if not attempt.answered:
        reason = attempt.note or attempt.outcome
        raise ValueError(f"{prover.name} gives no verdict on a trivial problem: {reason}")


def run_all(
    cases: Sequence[Case],
    provers: Sequence[Prover],
    limit: Limit,
    jobs: int,
    give_up_after: int | None = None,
) -> Iterator[Result]:
    """The results, in order. Workers are processes, so translating never holds up a clock."""
    runs = groupby(cases, lambda case: (give_up_after and case.series) or object())
    series = [list(neighbours) for _, neighbours in runs]
    with Pool(jobs, initializer=_start_worker) as pool:
        for results in pool.imap(partial(_run_series, provers, limit, give_up_after), series):
            yield from results
        pool.close()
        pool.join()


def _start_worker() -> None:
    deepen_stack()
    # On Ctrl-C the pool terminates its workers. Unwinding then kills the running prover.
    signal.signal(signal.SIGINT, lambda *_: None)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))


def _run_series(
    provers: Sequence[Prover], limit: Limit, give_up_after: int | None, cases: Sequence[Case]
) -> list[Result]:
    results = [Result(case, {}) for case in cases]
    timeouts = {prover.name: 0 for prover in provers}  # in a row
    for result, prover in product(results, provers):
        if timeouts[prover.name] == give_up_after:
            attempt = Attempt("not tried", limit.seconds)
        else:
            attempt = _attempt(prover, result.case, limit)
            timeouts[prover.name] = timeouts[prover.name] + 1 if attempt.outcome == "timeout" else 0
        result.attempts[prover.name] = attempt
    return results


def _attempt(prover: Prover, case: Case, limit: Limit) -> Attempt:
    with TemporaryDirectory(prefix="relkstar-benchmark-") as scratch:
        try:
            attempt = _read_attempt(prover.decide(case, Path(scratch), limit))
        except InexpressibleError as error:
            return Attempt("skipped", note=str(error))
        except RelkstarError as error:
            return Attempt("error", note=str(error).partition("\n")[0])
        if attempt.answered and isinstance(prover, Relkstar) and prover.verify:
            allowance = replace(limit, seconds=verify_allowance(limit.seconds))
            check = prover.check(Path(scratch), allowance)
            outcome = {0: "accepted", None: "timeout"}.get(check.status, "rejected")
            note = check.last_line if outcome == "rejected" else ""
            return replace(attempt, note=note, verification=Verification(outcome, check.seconds))
        return attempt


def _read_attempt(finished: Finished) -> Attempt:
    if finished.status is None:
        return Attempt("timeout", finished.seconds)
    verdict = _VERDICT_LINE.search(finished.output)
    word = verdict[1].lower() if verdict else None
    if word == "unknown":
        return Attempt("unknown", finished.seconds)
    if word and finished.status in _DECIDED_STATUSES:
        return Attempt(ANSWERS[word], finished.seconds)
    return Attempt("error", finished.seconds, f"status {finished.status}: {finished.last_line}")
