"""The wording of syntax errors: the place, what was expected, and the likely cause."""

import re

from relkstar.errors import ParseError
from relkstar.syntax.dialects import CONNECTIVES, Dialect
from relkstar.syntax.lexer import Token, kind_of

# Characters shown on either side of the caret. A line may be megabytes long.
_REACH = 36

MIXED_RELATIONS = (
    "named and unnamed relations are mixed, and the {} format does not say whether they are "
    "the same: name the relation of every box and diamond"
)

_CONVERSE = "converse is not supported"
_NOMINALS = "nominals are not supported"
_PARALLEL = "parallel composition is not supported"
_STAR = "star follows its program: <a*>p, or <>*p for the unnamed relation"
_TEST = "a test is on an atom, a constant or a bracketed formula: p?, (~p & q)?"

_HINTS = {
    **dict.fromkeys(("@", "↓", "{"), _NOMINALS),
    **dict.fromkeys(("⁻", "˘", "⌣"), _CONVERSE),
    **dict.fromkeys(("∥", "‖"), _PARALLEL),
}
# `<a->p` has the token `->`, and `<a^-1>p` has `^`.
_HINTS_IN_PROGRAMS = {
    **dict.fromkeys(("-", "->", "^"), _CONVERSE),
    "||": _PARALLEL,
    "∩": "intersection is not supported",
}


def error_at(text: str, offset: int, first_line: int, message: str) -> ParseError:
    """An error with a caret under `text[offset]`, for a text that starts on `first_line`."""
    line, column = position(text, offset, first_line)
    start = offset - min(column - 1, _REACH)
    before = ("..." if column - 1 > _REACH else "") + _visible(text[start:offset])
    rest = text[offset : offset + _REACH + 1].partition("\n")[0]
    after = _visible(rest[:_REACH]) + ("..." if len(rest) > _REACH else "")
    excerpt = f"  {before}{after}\n  {' ' * len(before)}^"
    return ParseError(f"line {line}, column {column}: {message}\n{excerpt}", line, column)


def position(text: str, offset: int, first_line: int) -> tuple[int, int]:
    return first_line + text.count("\n", 0, offset), offset - text.rfind("\n", 0, offset)


def unexpected(
    token: Token, expected: str, dialect: Dialect, first_line: int, in_program: bool
) -> ParseError:
    word = token[1]
    shown = _visible(word[:_REACH]) + ("..." if len(word) > _REACH else "")
    found = f"'{shown}'" if word else "the end of the formula"
    message = f"expected {expected}, found {found}"
    hint = _program_hint(token, dialect) if in_program else _formula_hint(token, dialect)
    if hint := _HINTS.get(word, hint):
        message += f": {hint}"
    # The end is shown right after the last token, not after the blank lines that follow it.
    return error_at(token.string, token.start(1 if word else 0), first_line, message)


def _program_hint(token: Token, dialect: Dialect) -> str | None:
    if token[1] in _HINTS_IN_PROGRAMS:
        return _HINTS_IN_PROGRAMS[token[1]]
    kind = kind_of(token[1], dialect)
    if kind == "unknown" and token[1] in ("*", "+", ";", "?"):
        return f"the {dialect.name} format has no programs"
    if kind == "raised plus" or (kind in (">", "]") and _before(token).endswith("+")):
        return "write x;x* for one or more runs of a program x"
    if kind in ("star", "?") and dialect.prefix_programs:
        return "star and test come first in the widmann format, which one *a or ?p selects"
    if kind == "star":
        return _STAR
    if kind in ("?", "not", "true", "false", *CONNECTIVES) and dialect.name == "native":
        return f"choice is +, and {_TEST}" if kind == "or" else _TEST
    return None


def _formula_hint(token: Token, dialect: Dialect) -> str | None:
    word, kind = token[1], kind_of(token[1], dialect)
    before = _before(token)
    if kind == "nominal" or word.startswith("'"):
        return _NOMINALS
    if word == ":" and re.search(r"[^\W\d]\w*$", before):
        return _NOMINALS
    if kind == "atom or constant":
        return "widmann readers differ on T and F: write True or False, or rename the atom"
    if kind == "parallel":
        return f"{_PARALLEL}, and 'or' is a single '|' in the widmann format"
    if word == "<->" and not re.search(r"(\w|[)'⊤⊥])$", before):
        return f"if it is meant as a diamond, {_CONVERSE}"
    if word == "^" and token.string.startswith("-", token.end()):
        return _CONVERSE
    if kind == "star" and dialect.name == "native":
        return _STAR
    if word in ("-", "=") and re.match(r"\s+>", token.string[token.end() : token.end() + _REACH]):
        return "an arrow has no space in it"
    if kind == "number":
        return "a number names a relation, and the constants are true and false"
    if "box" not in dialect.kinds and (word == "v" or re.search(r"(?i)\b(box|dia)$", before)):
        return "write [], <> and | for box, dia and v, or pass --format lwb"
    if word.lower() in ("and", "or", "/", "\\", "^", "-") or re.search(r"(?i)\bnot$", before):
        return "not, and, or are written ~, &, |"
    return None


def _before(token: Token) -> str:
    return token.string[max(0, token.start() - _REACH) : token.start()]


def _visible(text: str) -> str:
    """Escape what a terminal would act on or could not print."""
    return "".join(
        char if char.isprintable() else " " if char.isspace() else ascii(char)[1:-1]
        for char in text
    )
