"""Running the command in tests, and problems that take as long as a test needs."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import combinations
from pathlib import Path
from typing import Any, TypeVar

from click.testing import CliRunner, Result

from benchmarks.families import counter
from relkstar.cli import cli

ROOT = Path(__file__).parent.parent
RELKSTAR = (sys.executable, "-m", "relkstar")
ENVIRONMENT = {**os.environ, "PYTHONPATH": str(ROOT)}
PATIENCE = 120  # seconds after which a test gives up; no passing test comes near it

ENDLESS = counter(40)[0]  # every model has 2^40 states

Found = TypeVar("Found")


def pigeonhole(holes: int) -> str:
    """Unsatisfiable, and decided in one long SAT call."""
    pigeons = range(holes + 1)
    somewhere = (" | ".join(f"p{i}_{j}" for j in range(holes)) for i in pigeons)
    apart = (f"~p{a}_{j} | ~p{b}_{j}" for j in range(holes) for a, b in combinations(pigeons, 2))
    return " & ".join(f"({clause})" for clause in (*somewhere, *apart))


def invoke(*arguments: object, input: str | None = None) -> Result:
    """The command, inside this process."""
    return CliRunner().invoke(cli, list(map(str, arguments)), input, catch_exceptions=False)


def run(*arguments: object, **more: Any) -> subprocess.CompletedProcess[str]:
    """The command, as a process of its own."""
    with started(*arguments, **more) as process:
        output, errors = process.communicate(timeout=PATIENCE)
    return subprocess.CompletedProcess(process.args, process.returncode, output, errors)


@contextmanager
def started(*arguments: object, **more: Any) -> Iterator[subprocess.Popen[str]]:
    settings = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "env": ENVIRONMENT, **more}
    with subprocess.Popen([*RELKSTAR, *map(str, arguments)], text=True, **settings) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_for(condition: Callable[[], Found | None]) -> Found:
    deadline = time.monotonic() + PATIENCE
    while not (found := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.01)
    return found


def on_terminal(*arguments: object, until: str, stream: str = "stderr") -> str:
    """What the command writes to a terminal on that stream, up to the expected text."""
    import pty
    import select

    screen, terminal = pty.openpty()
    shown = ""
    with started(*arguments, **{stream: terminal}):
        os.close(terminal)
        while until not in shown:
            assert select.select([screen], [], [], PATIENCE)[0], shown
            shown += os.read(screen, 4096).decode()
    os.close(screen)
    return shown
