"""A simplification: `[x]s & [x]t` is `[x](s & t)`, at the root and down through such boxes.

A clause costs time for each of its members, and these would be in every clause of their depth.
"""

from relkstar.logic.unwind import Recursion, unwind
from relkstar.questions.goal import Goal, Lift, same_model

# Merging undoes sharing, so it stops once it has met this many conjuncts for each node.
_WORK = 8


def applies(goal: Goal) -> bool:
    return goal.is_normal


def run(goal: Goal) -> Lift:
    work = _WORK * len(goal.parts())

    def merged(formulas: list[int]) -> Recursion[int]:
        nonlocal work
        whole, conjuncts = goal.all_of(formulas), goal.conjuncts(formulas)
        work -= len(conjuncts)
        others: list[int] = []
        boxed: dict[int, list[int]] = {}
        for conjunct in conjuncts:
            if (node := goal.tree[conjunct])[0] == "box" and work > 0:
                boxed.setdefault(node[1], []).append(node[2])
            else:
                others.append(conjunct)
        boxes = []
        for program, operands in boxed.items():
            boxes.append(goal.box(program, (yield merged(operands))))
        return whole if {*others, *boxes} == set(conjuncts) else goal.all_of((*others, *boxes))

    goal.root = unwind(merged([goal.root]), goal.check)
    return same_model
