"""Files and typed text to problems. A problem's text is found here and parsed later."""

import os
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from relkstar.errors import ParseError, RelkstarError
from relkstar.logic.tree import Check, never_stop
from relkstar.syntax import detection, frames
from relkstar.syntax.decoding import read_text
from relkstar.syntax.dialects import Dialect, FormatError, dialect_named
from relkstar.syntax.lexer import normalise, without_comments
from relkstar.syntax.lines import formula_spans
from relkstar.syntax.parser import MAX_SIZE, parse

_FRAMED = ("lwb", "intohylo", "ksp")
_PATH = r"-|[\w.~:-]*([/\\][\w.-]+)+/?|[\w.-]+(\.\w+|/)"
_UNSTORABLE = r"[\x00\ud800-\udfff]"


class Problem(NamedTuple):
    name: str
    # `parse(text, dialect, line=line)` reads it, with the lines and columns of its file.
    text: str
    dialect: str
    line: int = 1
    asks_validity: bool = False
    # The logic that the file names, such as "k", "s4" or "kt".
    logic: str | None = None
    # Formulas, in the same dialect, that hold at every state.
    assumptions: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()


def read_problems(
    path: str, format: str = "auto", check: Check = never_stop, logic: str | None = None
) -> Iterator[Problem]:
    """The problems of a file, or of standard input for "-"."""
    name = "stdin" if path == "-" else os.path.basename(path)
    # Bytes of a file name that are not UTF-8 could be neither printed nor stored.
    name = name.encode(errors="replace").decode()
    format = logic if logic in ("ltl", "ltlf") else format
    return split_problems(read_text(path, check), name, format, check)


def split_problems(
    text: str, name: str, format: str = "auto", check: Check = never_stop
) -> Iterator[Problem]:
    """The problems of a text, named `name:1`, `name:2` and so on.

    A fault of the whole file is raised before the first problem is given.
    """
    if len(text) > MAX_SIZE:
        raise RelkstarError(f"{name}: the text is larger than the limit of 64 MiB")
    index = 0
    try:
        for index, problem in enumerate(_problems(normalise(text), format, check), 1):
            yield problem._replace(name=f"{name}:{index}")
    except FormatError as error:
        raise RelkstarError(f"{name}: {error}") from None
    if index == 0:
        is_empty = not normalise(text).strip()
        cause = "is empty" if is_empty else "holds no formula, only comments or an empty list"
        raise RelkstarError(f"{name}: the file {cause}")


def read_formula(text: str, format: str = "auto", logic: str | None = None) -> Problem:
    """The one problem that was typed: native, unless it is clearly in another format."""
    if len(text) > MAX_SIZE:
        raise ParseError("the formula is larger than the limit of 64 MiB")
    problems = list(islice(_problems(normalise(text), format, never_stop, is_typed=True), 2))
    if len(problems) != 1:
        found = "several: put them in a file and pass it with -f" if problems else "none"
        raise ParseError(f"expected one formula, found {found}")
    problem = problems[0]._replace(name="formula")
    is_path = len(text) < 4096 and (re.fullmatch(_PATH, text) or os.path.exists(text))
    # A text that a database cannot hold must not wait to be parsed.
    if is_path or re.search(_UNSTORABLE, problem.text):
        try:
            parse(problem.text, problem.dialect, line=problem.line)
        except ParseError:
            if is_path:
                message = f"{text!r} looks like a file name, not a formula: to read a file, use -f"
                raise ParseError(message) from None
            raise
    return problem


def _problems(text: str, format: str, check: Check, is_typed: bool = False) -> Iterator[Problem]:
    """The problems of a normalised text, as yet without names."""
    bare = without_comments(text, "#", check)
    framed = without_comments(bare, "%", check)
    if htab := re.match(r"\s*signature\s*\{\s*automatic\s*\}\s*theory\s*\{([^}]*)", framed):
        return (Problem("", one, "htab", at) for one, at in _excerpts(framed, [htab.span(1)]))
    frame = detection.framed_format(framed)
    if format == "auto" and frame == "intohylo":
        detection.refuse_doubtful_precedence(framed, check)
    if frame and format in ("auto", *_FRAMED):
        return _framed_problems(framed, text, frame if format == "auto" else format, check)
    if format == "auto":
        return _detected_problems(bare, check, is_typed)
    dialect = dialect_named(format)
    # An intohylo frame could be two atoms named begin and end. The others could not.
    if frame in ("lwb", "ksp"):
        raise FormatError(f"this is in the {frame} format, not {format}: leave out --format")
    # With its format given, a formula may do without the frame.
    is_whole = is_typed or format in ("intohylo", "ksp")
    sources = _sources(framed if format in _FRAMED else bare, dialect, check, is_whole)
    return (Problem("", source, format, line, format == "lwb") for source, line in sources)


def _framed_problems(text: str, commented: str, format: str, check: Check) -> Iterator[Problem]:
    if format == "lwb":
        logic = frames.lwb_logic(text, commented)
        for source, line in _excerpts(text, frames.lwb_problems(text, check)):
            yield Problem("", source, format, line, asks_validity=True, logic=logic)
        return
    extent = frames.ksp_problem(text) if format == "ksp" else frames.intohylo_problem(text)
    for source, line in _excerpts(text, [extent]):
        if source:
            yield Problem("", source, format, line)


def _detected_problems(text: str, check: Check, is_typed: bool) -> Iterator[Problem]:
    """Bare formulas are native or widmann. Most cegarbox files read the same as native ones."""
    is_widmann = detection.shows_widmann(text, check)
    dialect = dialect_named("widmann" if is_widmann else "native")
    if detection.could_be_cegarbox(text, is_typed, check):
        for source, line in _sources(text, dialect, check, is_typed):
            detection.refuse_doubtful_relations(source, line, check)
    # One slip into the other notation must not spoil the rest of a file.
    is_mixed = is_widmann and detection.shows_native(text, check)
    for source, line in _sources(text, dialect, check, is_typed):
        is_native = is_mixed and not detection.shows_widmann(source, check)
        yield Problem("", source, "native" if is_native else dialect.name, line)


def _sources(
    text: str, dialect: Dialect, check: Check, is_whole: bool
) -> Iterator[tuple[str, int]]:
    """The text of each bare formula, and its line."""
    if not is_whole:
        for span in formula_spans(text, dialect, check):
            yield text[span.start : span.end], span.line
    elif text.strip():
        yield text, 1


def _excerpts(text: str, extents: Iterable[tuple[int, int]]) -> Iterator[tuple[str, int]]:
    """The text of each (start, end), padded to keep its column, and its line."""
    line, counted = 1, 0
    for start, end in extents:
        line += text.count("\n", counted, start)
        counted = start
        padding = " " * (start - text.rfind("\n", 0, start) - 1)
        source = (padding + text[start:end]).rstrip()
        # Start on the line of the first token.
        first_line = source.rfind("\n", 0, len(source) - len(source.lstrip())) + 1
        yield source[first_line:], line + source.count("\n", 0, first_line)
