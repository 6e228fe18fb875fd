"""Negation normal form, which the other reductions start from.

Negation ends up on atoms, nominals and `last`, and converse on steps. `$any` is spelt out, and
`@i s` is `[$all](~{i} | s)`. A test in a box counts as negated, so it gets the shape `(~t)?` with t
in normal form. Then every formula of the goal occurs positively, and a pass may strengthen it.
"""

from relkstar.errors import RelkstarError
from relkstar.logic.tree import Binary, Unary, names
from relkstar.logic.unwind import Recursion, unwind
from relkstar.questions.goal import Goal, Lift, same_model

_UNARY_DUALS: dict[Unary, Unary] = {
    "next": "weak next", "eventually": "always",
    "yesterday": "weak yesterday", "once": "historically",
}  # fmt: skip
_BINARY_DUALS: dict[Binary, Binary] = {
    "until": "release", "weak until": "strong release", "since": "triggered",
}  # fmt: skip
_UNARY_DUALS |= {dual: kind for kind, dual in _UNARY_DUALS.items()}
_BINARY_DUALS |= {dual: kind for kind, dual in _BINARY_DUALS.items()}


def applies(goal: Goal) -> bool:
    return not goal.is_normal


def run(goal: Goal) -> Lift:
    normaliser = _Normaliser(goal)
    goal.root, *goal.laws = (
        unwind(normaliser.formula(formula, True), goal.check) for formula in (goal.root, *goal.laws)
    )
    goal.is_normal = True
    return same_model


class _Normaliser:
    def __init__(self, goal: Goal) -> None:
        self._goal = goal
        self._formulas: dict[tuple[int, bool], int] = {}
        self._programs: dict[tuple[int, bool, bool], int] = {}

    def formula(self, index: int, positive: bool) -> Recursion[int]:
        if (index, positive) not in self._formulas:
            self._formulas[index, positive] = yield from self._formula(index, positive)
        return self._formulas[index, positive]

    def _formula(self, index: int, positive: bool) -> Recursion[int]:
        goal, formula = self._goal, self.formula
        both, either = (goal.all_of, goal.any_of) if positive else (goal.any_of, goal.all_of)
        node = goal.tree[index]
        if node[0] == "true" or node[0] == "false":
            return goal.true if (node[0] == "true") == positive else goal.false
        if node[0] == "atom" or node[0] == "nominal" or node[0] == "step" or len(node) == 1:
            return index if positive else goal.negated(index)
        if len(node) == 2:
            s: int = yield formula(node[1], positive != (node[0] == "not"))
            if node[0] == "not":
                return s
            return goal.add((node[0] if positive else _UNARY_DUALS[node[0]], s))
        kind, first, second = node
        t = yield formula(second, positive)
        if kind == "diamond" or kind == "box":
            in_box = (kind == "box") == positive
            is_all = goal.tree[first] == ("all",)
            program = first if is_all else (yield self._program(first, in_box, False))
            return goal.box(program, t) if in_box else goal.diamond(program, t)
        if kind == "at":
            return goal.box(goal.add(("all",)), goal.any_of((goal.negated(first), t)))
        if kind == "iff":
            same = goal.all_of(((yield formula(first, True)), t))
            other = (yield formula(first, False)), (yield formula(second, not positive))
            return goal.any_of((same, goal.all_of(other)))
        s = yield formula(first, positive != (kind == "implies"))
        if kind in _BINARY_DUALS:
            return goal.add((kind if positive else _BINARY_DUALS[kind], s, t))
        return both((s, t)) if kind == "and" else either((s, t))

    def _program(self, index: int, in_box: bool, backwards: bool) -> Recursion[int]:
        key = index, in_box, backwards
        if key in self._programs:
            return self._programs[key]
        goal, program = self._goal, self._program
        match goal.tree[index]:
            case ("step", _):
                new = goal.add(("converse", index)) if backwards else index
            case ("any",):
                steps = (goal.add(("step", name)) for name in names(goal.statement.tree, "step"))
                new = yield program(goal.choice(steps), in_box, backwards)
            case ("converse", int(x)):
                new = yield program(x, in_box, not backwards)
            case ("star", int(x)):
                new = goal.add(("star", (yield program(x, in_box, backwards))))
            case ("test", int(s)):
                tested = yield self.formula(s, not in_box)
                new = goal.add(("test", goal.negated(tested) if in_box else tested))
            case ("sequence" | "choice" as kind, x, y):
                x, y = (yield program(x, in_box, backwards)), (yield program(y, in_box, backwards))
                new = goal.add((kind, y, x) if backwards else (kind, x, y))
            case _:
                raise RelkstarError("$all is not supported as a part of a larger program")
        self._programs[key] = new
        return new
