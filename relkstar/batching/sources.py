"""From files and folders to problems."""

import os
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from relkstar.errors import RelkstarError
from relkstar.store.guards import DRAFT, LOCK, LOGS
from relkstar.syntax.files import Problem, read_problems

# Prose would be read line by line, and each line of one word would be a satisfiable formula.
_DOCUMENT = re.compile(
    r"(readme|licen[cs]e|copying|changelog|makefile)(\.\w+)?|.*\.(md|rst|html|csv|tsv|json|py|sh)",
    re.IGNORECASE,
)


class Source(NamedTuple):
    path: str
    name: str  # the base name, or the path if another file has that base name too
    fault: str | None = None  # why it is not even read

    @property
    def key(self) -> str:
        """The same from every working directory."""
        return self.path if self.path == "-" else _storable(os.path.realpath(self.path))

    def problems(self, format: str, logic: str | None) -> Iterator[Problem]:
        if self.fault:
            raise RelkstarError(self.fault)
        for position, problem in enumerate(read_problems(self.path, format, logic=logic), 1):
            yield problem._replace(name=f"{self.name}:{position}")


def find_sources(paths: Sequence[str], results: str | None) -> list[Source]:
    """Each file once. The results file is no input, even if it lies among them."""
    if not paths or not all(paths) or any("\0" in path for path in paths):
        raise RelkstarError("a batch needs the names of files or folders")
    own = ("", *LOGS, LOCK, DRAFT) if results else ()
    seen = {os.path.realpath(results or "") + suffix for suffix in own}
    faults: dict[str, str | None] = {}
    for given in paths:
        for path, fault in _walk(given) if os.path.isdir(given) else [(given, None)]:
            if (real := os.path.realpath(path)) not in seen:
                seen.add(real)
                faults[path] = fault
    if not faults:
        raise RelkstarError(f"there are no files to decide in {', '.join(paths)}")
    uses = Counter(map(_base_name, faults))
    return [
        Source(path, _storable(path if uses[_base_name(path)] > 1 else _base_name(path)), fault)
        for path, fault in faults.items()
    ]


def _walk(top: str) -> Iterator[tuple[str, str | None]]:
    """The files beneath a folder, but for hidden ones, each with its fault if it has one."""
    unreadable: list[OSError] = []
    for folder, folders, files in os.walk(top, onerror=unreadable.append):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        for name in sorted(name for name in files if not name.startswith(".")):
            path = os.path.join(folder, name)
            if not os.path.isfile(path):
                yield path, "not a regular file"
            elif _DOCUMENT.fullmatch(name):
                yield path, "no problem file, to judge by its name; give its path to have it read"
            else:
                yield path, None
    for error in unreadable:
        yield error.filename, error.strerror


def _base_name(path: str) -> str:
    return "stdin" if path == "-" else os.path.basename(path) or path


def _storable(text: str) -> str:
    """A file name can hold bytes that are not UTF-8."""
    return text.encode(errors="backslashreplace").decode()
