"""How much memory a run has and may have, and giving it back afterwards."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_CGROUP_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")

_leftovers: list[object] = []


def resident() -> int:
    import psutil

    return int(psutil.Process().memory_info().rss)


def default_limit() -> int:
    """Half of the machine's memory, or of the container's."""
    import psutil

    available = [psutil.virtual_memory().total]
    for path in _CGROUP_LIMITS:
        with suppress(OSError, ValueError), open(path) as limit:
            available.append(int(limit.read()))
    return int(min(available)) // 2


@contextmanager
def collector_paused() -> Iterator[None]:
    """A run makes millions of objects and keeps nearly all: collecting would only cost time."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()


def free_later(leftover: object) -> None:
    """Freeing a large run takes seconds. Its verdict need not wait, nor need the process's end."""
    _leftovers.append(leftover)


def sweep() -> None:
    """Free what earlier runs left, so that it does not count against the next one's limit."""
    was_large = bool(_leftovers)
    _leftovers.clear()
    # With the collector paused, a run's objects have stayed young. The caller's are not visited.
    gc.collect(1)
    if was_large:
        _return_freed_memory()


def _return_freed_memory() -> None:
    """The GNU C library keeps freed memory resident until it is asked. Others lack the call."""
    with suppress(ImportError, OSError, AttributeError, TypeError):
        import ctypes

        ctypes.CDLL(None).malloc_trim(0)
