"""The universal relation: `[$all]s` and `<$all>s` are facts about the whole model.

The root reaches every state, so it can vouch for them: `[$all]s` is `[$any*]s` there, and
`<$all>s` a diamond on a hidden relation.
"""

from relkstar.logic.tree import Node
from relkstar.questions.goal import Goal, Lift, same_model
from relkstar.questions.kernel import is_pdl


def applies(goal: Goal) -> bool:
    return goal.is_normal and goal.has("all") and is_pdl(goal, "all", "any")


def run(goal: Goal) -> Lift:
    facts: list[int] = []

    def at_root(node: Node) -> int | None:
        if (node[0] == "box" or node[0] == "diamond") and goal.tree[node[1]] == ("all",):
            return (goal.everywhere if node[0] == "box" else goal.somewhere)(node[2])
        return None

    def step_by_step(node: Node, _: int) -> int:
        whole = at_root(node)
        return goal.add(node) if whole is None else goal.rigid(whole, goal.add(node), facts)

    # What the root itself asks for needs no name.
    goal.root = goal.all_of(at_root(goal.tree[one]) or one for one in take_out_laws(goal))
    goal.rewrite(step_by_step)
    goal.root = goal.all_of((goal.root, *facts))
    return same_model


def take_out_laws(goal: Goal) -> list[int]:
    """Make a law of each conjunct `[$all]s` of the root. Returns the other conjuncts."""
    others = []
    for index in goal.conjuncts([goal.root]):
        if (node := goal.tree[index])[0] == "box" and goal.tree[node[1]] == ("all",):
            goal.laws.append(node[2])
        else:
            others.append(index)
    return others
