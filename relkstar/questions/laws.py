"""The last pass: the laws go under the star of all relations that diamonds take.

No other edge is needed in a model, so that star reaches every state.
"""

from relkstar.questions.goal import Goal, Lift, same_model
from relkstar.questions.kernel import is_pdl


def applies(goal: Goal) -> bool:
    return goal.is_normal and (bool(goal.laws) or goal.has("any")) and is_pdl(goal, "any")


def run(goal: Goal) -> Lift:
    onward = goal.choice(one for one in goal.in_diamonds() if goal.tree[one][0] == "step")
    goal.root = goal.all_of((goal.root, goal.everywhere(goal.all_of(goal.laws))))
    goal.laws = []
    goal.rewrite(lambda node, _: onward if node == ("any",) else goal.add(node))
    return same_model
