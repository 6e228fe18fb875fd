"""Where the problems of a file of bare formulas start and end, without parsing them.

Two operands never stand side by side in a formula. So a line break between two operands ends a
problem even if a bracket is still open, and one bad line does not take the next ones with it.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from relkstar.logic.tree import Check
from relkstar.syntax.dialects import Dialect
from relkstar.syntax.lexer import kind_of, tokens

_CONNECTIVES = frozenset(("and", "or", "implies", "iff", "parallel"))
_PROGRAM_OPERATORS = frozenset(("sequence", "choice", "plus", "raised plus", "star", "?"))
# No formula ends with one of these.
_NEEDS_MORE = _CONNECTIVES | _PROGRAM_OPERATORS | {"not", "box", "diamond", "(", "<", ">", "[", "]"}
# These go on with a formula whose brackets are open.
_GOES_ON_INSIDE = _PROGRAM_OPERATORS | {")", ">", "]"}

# Enough characters to hold any symbol or keyword.
_EDGE = 16


class Span(NamedTuple):
    start: int
    end: int
    line: int
    indent: int
    # Opening brackets less closing ones.
    depth: int
    is_wrapped: bool = False

    def through(self, last: "Span", depth: int) -> "Span":
        return Span(self.start, last.end, self.line, self.indent, depth, True)


def formula_spans(text: str, dialect: Dialect, check: Check) -> Iterator[Span]:
    """One span for each problem of a text that has no comments."""
    return _keep_fragments_together(_join_wrapped_lines(text, dialect, check))


def _join_wrapped_lines(text: str, dialect: Dialect, check: Check) -> Iterator[Span]:
    span, last_kind = None, ""
    for line in _lines(text, check):
        first = line.start + line.indent
        first_kind = kind_of(next(tokens(text[first : first + _EDGE]))[1], dialect)
        if span is None:
            span = line
        elif _goes_on(span, last_kind, line, first_kind):
            span = span.through(line, span.depth + line.depth)
        else:
            yield span
            span = line
        *_, last, _end = tokens(text[max(first, line.end - _EDGE) : line.end])
        last_kind = kind_of(last[1], dialect)
    if span:
        yield span


def _goes_on(span: Span, last_kind: str, line: Span, first_kind: str) -> bool:
    if last_kind in _NEEDS_MORE or first_kind in _CONNECTIVES:
        return True
    if span.depth > 0 and first_kind in _GOES_ON_INSIDE:
        return True
    # The rest is malformed. An indented line is then taken for a part of the bad formula.
    is_malformed = span.depth > 0 or "unknown" in (last_kind, first_kind)
    return is_malformed and line.indent > span.indent


def _keep_fragments_together(spans: Iterator[Span]) -> Iterator[Span]:
    """Make one bad problem of a wrapped formula that lacks an operator.

    Its first span leaves brackets open and a later one closes them. What lies between may be well
    formed, but nobody asked for it. Two unbalanced single lines far apart are two bad problems.
    """
    held: list[Span] = []
    unclosed: list[int] = []  # Indices into `held`.
    for span in spans:
        while span.depth < 0 and unclosed:
            index = unclosed.pop()
            first = held[index]
            if first.is_wrapped or span.is_wrapped or index == len(held) - 1:
                span = first.through(span, first.depth + span.depth)
                del held[index:]
        if span.depth > 0:
            unclosed.append(len(held))
        held.append(span)
        if not unclosed:
            yield from held
            held.clear()
    yield from held


def _lines(text: str, check: Check) -> Iterator[Span]:
    """The lines that are not blank, without their trailing space."""
    number, counted = 1, 0
    for match in re.finditer(r"\S.*", text):
        check()
        start = text.rfind("\n", 0, match.start()) + 1
        number += text.count("\n", counted, start)
        counted = start
        content = match[0].rstrip()
        end = match.start() + len(content)
        yield Span(start, end, number, match.start() - start, _depth(content))


def _depth(line: str) -> int:
    count = line.count
    # The `>` of an arrow closes nothing, unless the arrow also has a `<`.
    arrows = count("->") + count("=>") - count("<->") - count("<=>")
    return sum(map(count, "([<⟨\u3008")) - sum(map(count, ")]>⟩\u3009")) + arrows
