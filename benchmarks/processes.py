"""Runs one command under a time limit and measures its wall time."""

import os
import resource
import signal
import subprocess
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

_STACK_BYTES = 1 << 30


@dataclass(frozen=True)
class Finished:
    """A process that ended. `status` is None if it was stopped at the time limit."""

    status: int | None
    seconds: float
    output: str

    @property
    def last_line(self) -> str:
        return self.output.strip().rpartition("\n")[2][:200]


def run(command: Sequence[str], limit: float) -> Finished:
    """Run `command` from start to exit. At the limit, kill it with all that it started."""
    start = time.perf_counter()
    with subprocess.Popen(
        command,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        start_new_session=True,
    ) as process:
        try:
            output, _ = process.communicate(timeout=limit)
        except subprocess.TimeoutExpired:
            return Finished(None, limit, "")
        finally:
            if process.returncode is None:
                with suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)
    seconds = time.perf_counter() - start
    return Finished(process.returncode, seconds, output.decode(errors="replace"))


def deepen_stack() -> None:
    """Let processes started from here recurse deeply: peers recurse on the formula."""
    soft, hard = resource.getrlimit(resource.RLIMIT_STACK)
    if soft != resource.RLIM_INFINITY and soft < _STACK_BYTES:
        wanted = _STACK_BYTES if hard == resource.RLIM_INFINITY else min(_STACK_BYTES, hard)
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_STACK, (wanted, hard))
