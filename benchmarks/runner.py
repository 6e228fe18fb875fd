"""Runs every prover on every problem, each in a process of its own."""

import re
import signal
import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from multiprocessing import Pool
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.cases import ANSWERS, Case
from benchmarks.processes import Finished, deepen_stack, run
from benchmarks.provers import Prover, Relkstar
from benchmarks.results import Attempt, Result, Verification, verify_allowance
from benchmarks.translation import InexpressibleError
from relkstar.errors import ParseError

_VERDICT_LINE = re.compile(
    r"^(?:formula is )?(sat|unsat|valid|invalid|unknown)(?:isfiable)?!?$",
    re.IGNORECASE | re.MULTILINE,
)
_DECIDED_STATUSES = (0, 10, 20)
_WARM_UP = Case("warm-up", "warm-up", "<>p & []~p")
_WARM_UP_LIMIT = 60.0


def warm_up(prover: Prover) -> None:
    """Run a prover once, untimed: this fills caches, and shows a mistyped command at once."""
    attempt = _attempt(prover, _WARM_UP, _WARM_UP_LIMIT)
    if not attempt.answered:
        reason = attempt.note or attempt.outcome
        raise ValueError(f"{prover.name} gives no verdict on a trivial problem: {reason}")


def run_all(
    cases: Sequence[Case], provers: Sequence[Prover], limit: float, jobs: int
) -> Iterator[Result]:
    """The results, in order. Workers are processes, so translating never holds up a clock."""
    with Pool(jobs, initializer=_start_worker) as pool:
        yield from pool.imap(partial(_run_case, provers, limit), cases)
        pool.close()
        pool.join()


def _start_worker() -> None:
    deepen_stack()
    # On Ctrl-C the pool terminates its workers. Unwinding then kills the running prover.
    signal.signal(signal.SIGINT, lambda *_: None)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))


def _run_case(provers: Sequence[Prover], limit: float, case: Case) -> Result:
    return Result(case, {prover.name: _attempt(prover, case, limit) for prover in provers})


def _attempt(prover: Prover, case: Case, limit: float) -> Attempt:
    try:
        source = prover.source(case)
    except InexpressibleError as error:
        return Attempt("skipped", note=str(error))
    except ParseError as error:
        return Attempt("error", note=str(error).partition("\n")[0])
    with TemporaryDirectory(prefix="relkstar-benchmark-") as folder:
        file = Path(folder, "problem.txt")
        file.write_text(source, encoding="utf-8")
        attempt = _read_attempt(run(prover.command(case, file), limit))
        if attempt.answered and isinstance(prover, Relkstar) and prover.verify:
            check = run(prover.verify_command(file), verify_allowance(limit))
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
