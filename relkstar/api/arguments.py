"""The arguments that several calls share."""

import inspect
import os
from collections.abc import Callable, Iterable
from typing import Any, Protocol, TypedDict, TypeVar

from relkstar.running.options import Options, check_type

Path = str | os.PathLike[str]
Call = TypeVar("Call", bound=Callable[..., Any])


class _Formula(Protocol):
    """A `Formula`, whose module imports this one."""

    def __invert__(self) -> "_Formula": ...


class Limits(TypedDict, total=False):
    engine: str
    timeout: float | None
    max_clauses: int | None
    max_memory: int | str | None


class Asking(Limits, total=False):
    format: str
    valid: bool
    assume: str | _Formula | Iterable[str | _Formula]
    logic: str | None
    search: str
    verify: bool


def taking(keywords: type) -> Callable[[Call], Call]:
    """Spell out `**options`, with their defaults, for `help` and for completion in a notebook."""

    def decorate(call: Call) -> Call:
        signature = inspect.signature(call)
        *own, _ = signature.parameters.values()
        own += (
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default)
            for name, default in Options._field_defaults.items()
            if name in keywords.__annotations__
        )
        call.__dict__["__signature__"] = signature.replace(parameters=own)
        return call

    return decorate


def checked_options(keywords: type, given: Limits) -> Options:
    if unknown := given.keys() - keywords.__annotations__:
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    return Options(**given).checked()


def as_path(name: str, path: Path) -> str:
    check_type(name, path, str, os.PathLike)
    return os.fsdecode(path)


def as_optional_path(name: str, path: Path | None) -> str | None:
    return None if path is None else as_path(name, path)
