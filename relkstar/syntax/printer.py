"""Formulas as text in the native syntax, in the shape that the user wrote them."""

from collections.abc import Iterable

from relkstar.logic.universe import AND, ATOM, BOX, CONSTANT, DIAMOND, NEGATED, Universe
from relkstar.logic.unwind import Recursion, unwind

CUT = "…"

# The longest text of a formula. In a large universe the texts share _TOTAL characters instead,
# down to _SHORTEST each.
_LONGEST, _SHORTEST, _TOTAL = 4000, 40, 4_000_000

# A text, and how tightly its main operator binds.
_Text = tuple[str, int]

_TIGHT = 5
_INFIX = {
    "iff": (" <-> ", 1),
    "implies": (" -> ", 2),
    "or": (" | ", 3),
    "and": (" & ", 4),
    "choice": ("+", 1),
    "sequence": (";", 2),
}
_ASSOCIATIVE = ("or", "and", "choice", "sequence")


class Printer:
    """A text that does not end in CUT parses back to an equivalent formula."""

    def __init__(self, universe: Universe, limit: int | None = None) -> None:
        self._universe = universe
        size = len(universe) + len(universe.tree)
        self._limit = limit or max(_SHORTEST, min(_LONGEST, _TOTAL // size))
        self._formulas: dict[int, _Text] = {}
        self._nodes: dict[int, _Text] = {}

    def formula(self, formula: int) -> str:
        return (self._formulas.get(formula) or unwind(self._formula(formula)))[0]

    def clause(self, members: Iterable[int]) -> str:
        return "{" + ", ".join(map(self.formula, members)) + "}"

    def node(self, index: int) -> str:
        """A formula or program of the tree, before negation normal form."""
        return unwind(self._node(index))[0]

    def _formula(self, formula: int) -> Recursion[_Text]:
        if known := self._formulas.get(formula):
            return known
        universe = self._universe
        kind, name = universe.kind[formula], universe.name[formula]
        if formula in universe.written:
            kind, program, goal = universe.written[formula]
            text = _modal(kind, (yield self._node(program))[0], (yield self._formula(goal)))
        elif kind in (CONSTANT, ATOM, NEGATED):
            text = ("~" + name if kind == NEGATED else name, _TIGHT)
        elif kind in (DIAMOND, BOX):
            text = _modal(kind, name or ".", (yield self._formula(universe.operands[formula][0])))
        else:
            parts = []
            for operand in universe.operands[formula][: self._limit]:
                parts.append((yield self._formula(operand)))
            text = _infix("and" if kind == AND else "or", parts)
        self._formulas[formula] = self._cut(text)
        return self._formulas[formula]

    def _node(self, index: int) -> Recursion[_Text]:
        if known := self._nodes.get(index):
            return known
        kind, *arguments = self._universe.tree[index]
        if kind in ("atom", "step"):
            text = (arguments[0] or ".", _TIGHT)
        else:
            parts = []
            for operand in arguments:
                parts.append((yield self._node(operand)))
            text = _compound(kind, parts)
        self._nodes[index] = self._cut(text)
        return self._nodes[index]

    def _cut(self, text: _Text) -> _Text:
        return text if len(text[0]) < self._limit else (text[0][: self._limit - 1] + CUT, text[1])


def _bracketed(text: _Text, binding: int) -> str:
    return text[0] if text[1] >= binding else f"({text[0]})"


def _infix(kind: str, parts: list[_Text]) -> _Text:
    symbol, binding = _INFIX[kind]
    needed = binding if kind in _ASSOCIATIVE else binding + 1
    return symbol.join(_bracketed(part, needed) for part in parts), binding


def _compound(kind: str, parts: list[_Text]) -> _Text:
    if kind in _INFIX:
        return _infix(kind, parts)
    if kind in (DIAMOND, BOX):
        return _modal(kind, parts[0][0], parts[1])
    if kind == "not":
        return "~" + _bracketed(parts[0], _TIGHT), _TIGHT
    if kind == "star":
        return _bracketed(parts[0], _TIGHT) + "*", _TIGHT
    if kind == "test":
        tested = parts[0][0]
        return (f"{tested}?" if tested.isidentifier() else f"({tested})?"), _TIGHT
    return kind, _TIGHT


def _modal(kind: str, program: str, operand: _Text) -> _Text:
    opening, closing = "<>" if kind == DIAMOND else "[]"
    plain, body = opening + closing, _bracketed(operand, _TIGHT)
    if program == ".":
        starred = body.startswith(plain + "*")
        return (plain + "+" + body[3:] if starred else plain + body), _TIGHT
    if program.rstrip("*") == ".":
        return f"{plain}*{body}", _TIGHT
    return f"{opening}{program}{closing}{body}", _TIGHT
