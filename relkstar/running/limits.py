"""Limits on time, memory and size, and Ctrl-C: all that ends a run before its verdict."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import monotonic

from relkstar.errors import INTERRUPTED, MAX_MEMORY, TIMEOUT, Stop
from relkstar.running import memory

_POLL_SECONDS = 0.1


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

    @contextmanager
    def overtime(self, deadline: float, grace: float) -> Iterator[None]:
        """Let closing work go on to the deadline plus the grace, or briefly after Ctrl-C."""
        max_memory, whole = self._max_memory, max(deadline, self.deadline)
        self.deadline = deadline + grace
        self._max_memory = 2**62 if grace else max_memory
        self._next_poll = min(self.deadline, monotonic() + grace)
        try:
            yield
        finally:
            self.deadline, self._max_memory = whole, max_memory

    def check(self) -> None:
        if monotonic() >= self._next_poll:
            self._poll()

    def _poll(self) -> None:
        if self.interrupted:
            raise Stop(INTERRUPTED)
        if monotonic() >= self.deadline:
            raise Stop(TIMEOUT)
        self._max_memory = self._max_memory or memory.default_limit()
        if memory.resident() > self._max_memory:
            raise Stop(MAX_MEMORY)
        if self.on_poll:
            self.on_poll()
        self._next_poll = min(self.deadline, monotonic() + _POLL_SECONDS)

    @contextmanager
    def catching_interrupts(self) -> Iterator[None]:
        """Turn Ctrl-C into a Stop at the next check, so that it cannot tear a write apart."""
        in_main_thread = threading.current_thread() is threading.main_thread()
        # A signal that the calling program handles is left to it.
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
