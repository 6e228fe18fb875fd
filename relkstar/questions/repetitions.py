"""A simplification: in S4, K45 and above, `[a][a]s` is `[a]s`. In K5, `[a][a][a]s` is `[a][a]s`.

The same goes for diamonds. The relation is dense as well as transitive, or its square is.
"""

from relkstar.logic.logics import AXIOMS
from relkstar.logic.tree import Node
from relkstar.questions.goal import Goal, Lift, same_model

# How often a modality can be repeated before a further one changes nothing.
_TIMES = {
    frames: 1 if "4" in axioms else 2
    for frames, axioms in AXIOMS.items()
    if "5" in axioms or frames == "s4"
}


def applies(goal: Goal) -> bool:
    is_dense = goal.is_normal and not _TIMES.keys().isdisjoint(goal.frames.values())
    return is_dense and any(_idle_over(goal, goal.tree[index]) for index in goal.parts())


def run(goal: Goal) -> Lift:
    goal.rewrite(lambda node, _: _idle_over(goal, node) or goal.add(node))
    return same_model


def _idle_over(goal: Goal, node: Node) -> int | None:
    """The operand of a modality that changes nothing."""
    if (node[0] != "box" and node[0] != "diamond") or goal.tree[node[1]][0] != "step":
        return None
    times = _TIMES.get(goal.frames.get(goal.name(node[1]), "k"))
    inner = node
    for _ in range(times or 0):
        below = goal.tree[inner[2]]
        if (below[0] != "box" and below[0] != "diamond") or below[:2] != node[:2]:
            return None
        inner = below
    return node[2] if times else None
