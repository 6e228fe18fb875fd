"""Where the problems of a file of bare formulas start and end, without parsing them.

Two operands never stand side by side in a formula. So a line break between two operands ends a
problem even if a bracket is still open, and one bad line does not take the next ones with it.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from relkstar.logic.tree import Check
from relkstar.syntax.dialects import CONNECTIVES, PREFIXES, REPEATS, Dialect
from relkstar.syntax.lexer import WORD, kind_of, words

_BINARY = CONNECTIVES | {"parallel"}
_NEEDS_OPERAND = _BINARY | PREFIXES | {"box", "diamond", "(", "<", "["}
_PROGRAM_OPERATORS = REPEATS | {"sequence", "choice", "?"}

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
    span, last = None, ""
    for line in _lines(text, check):
        start = line.start + line.indent
        first = _kind(words(text[start : start + _EDGE])[0], dialect)
        if span and _goes_on(span, last, line, first):
            span = span.through(line, span.depth + line.depth)
        else:
            if span:
                yield span
            span, last = line, ""
        for word in reversed(words(text[max(start, line.end - _EDGE) : line.end])):
            # Outside brackets, a `*` or `+` is a part of the modality before it.
            if (kind := _kind(word, dialect)) not in REPEATS or span.depth > 0:
                last = kind
                break
    if span:
        yield span


def _kind(word: str, dialect: Dialect) -> str:
    """The word may be a piece of a long name, and so start with a digit."""
    kind = kind_of(word, dialect)
    return "name" if kind == "unknown" and re.match(WORD, word) else kind


def _goes_on(span: Span, last: str, line: Span, first: str) -> bool:
    """Whether a line belongs to the span before it, from the kinds of token at the break."""
    if last in _NEEDS_OPERAND or first in _BINARY:
        return True
    if last in (">", "]") and span.depth >= 0:
        return True
    is_open = span.depth > 0
    if is_open and (_PROGRAM_OPERATORS & {last, first} or first in (")", ">", "]")):
        return True
    # A formula that is malformed anyway keeps the lines that are indented under it.
    return (is_open or "unknown" in (last, first)) and line.indent > span.indent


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
