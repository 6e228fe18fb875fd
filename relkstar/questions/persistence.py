"""`FG s & FG t` is `FG (s & t)`: one promise, where there were many to keep in any order."""

from relkstar.logic.tree import Node
from relkstar.questions.goal import Goal, Lift, same_model


def applies(goal: Goal) -> bool:
    return goal.time is not None and goal.is_normal and goal.has("always")


def run(goal: Goal) -> Lift:
    # Each of these formulas is equivalent to `s & FG t`, for its pair (s, t).
    pairs: dict[int, tuple[int, int]] = {}

    def step(node: Node, _: int) -> int:
        new = goal.add(node)
        if node[0] == "eventually" and (inner := goal.tree[node[1]])[0] == "always":
            pairs[new] = goal.true, inner[1]
        elif node[0] == "and" and (node[1] in pairs or node[2] in pairs):
            left, right = (pairs.get(part, (part, goal.true)) for part in node[1:])
            s, t = map(goal.all_of, zip(left, right, strict=True))
            if node[1] in pairs and node[2] in pairs:
                new = goal.all_of((s, goal.add(("eventually", goal.add(("always", t))))))
            pairs[new] = s, t
        return new

    goal.rewrite(step)
    return same_model
