"""In plain K and PDL, an assumption s is the conjunct `[(a+b+...)*]s`."""

from relkstar.logic.tree import names
from relkstar.questions.goal import Goal, Lift, same_model
from relkstar.questions.kernel import is_pdl


def applies(goal: Goal) -> bool:
    return bool(goal.laws) and not goal.is_normal and is_pdl(goal)


def run(goal: Goal) -> Lift:
    steps = [goal.add(("step", relation)) for relation in names(goal.tree, "step")]
    anywhere = goal.add(("star", goal.choice(steps)))
    for law in goal.laws:
        goal.root = goal.add(("and", goal.root, goal.add(("box", anywhere, law)) if steps else law))
    goal.laws = []
    return same_model
