"""Limits on time, memory and size, and Ctrl-C: all that ends a run before its verdict."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from time import monotonic

TIMEOUT, MAX_CLAUSES, MAX_MEMORY, INTERRUPTED = (
    "timeout", "max-clauses", "max-memory", "interrupted",
)  # fmt: skip

_POLL_SECONDS = 0.1
_CGROUP_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


class Stop(Exception):
    """A limit was reached. Raised only where all that is stored or buffered is consistent."""

    def __init__(self, reason: str) -> None:
        super().__init__(reason)
        self.reason = reason


def default_max_memory() -> int:
    """Half of the machine's memory, or of the container's."""
    import psutil

    available = [psutil.virtual_memory().total]
    for path in _CGROUP_LIMITS:
        with suppress(OSError, ValueError), open(path) as limit:
            available.append(int(limit.read()))
    return int(min(available)) // 2


class Budget:
    """Long work calls `check` often. That costs one look at the clock."""

    def __init__(
        self,
        timeout: float | None = None,
        max_memory: int | None = None,
        started: float | None = None,
    ) -> None:
        self.started = started or monotonic()
        self.deadline = float("inf") if timeout is None else self.started + timeout
        self.on_poll: Callable[[], None] | None = None
        self.interrupted = False
        self._max_memory = max_memory
        self._next_poll = min(self.deadline, self.started + _POLL_SECONDS)

    def elapsed(self) -> float:
        return monotonic() - self.started

    def allow(self, deadline: float, grace: float) -> None:
        """Let the closing work go on to the deadline plus the grace, or briefly after Ctrl-C."""
        self.deadline = deadline + grace
        self._max_memory = 2**62
        self._next_poll = min(self.deadline, monotonic() + grace)

    def check(self) -> None:
        if monotonic() >= self._next_poll:
            self._poll()

    def _poll(self) -> None:
        if self.interrupted:
            raise Stop(INTERRUPTED)
        if monotonic() >= self.deadline:
            raise Stop(TIMEOUT)
        import psutil

        self._max_memory = self._max_memory or default_max_memory()
        if psutil.Process().memory_info().rss > self._max_memory:
            raise Stop(MAX_MEMORY)
        if self.on_poll:
            self.on_poll()
        self._next_poll = min(self.deadline, monotonic() + _POLL_SECONDS)

    @contextmanager
    def catching_interrupts(self) -> Iterator[None]:
        """Turn Ctrl-C into a Stop at the next check, so that it cannot tear a write apart."""
        in_main_thread = threading.current_thread() is threading.main_thread()
        if not in_main_thread or signal.getsignal(signal.SIGINT) != signal.default_int_handler:
            yield
            return
        signal.signal(signal.SIGINT, self._interrupt)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)

    def _interrupt(self, *_: object) -> None:
        self.interrupted = True
        self._next_poll = 0.0
