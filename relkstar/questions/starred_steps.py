"""S4 as format 1 has it: each step `a` is `a*`, in diamonds too. Only old files take this pass."""

from relkstar.logic.logics import Logic
from relkstar.questions.goal import Goal, Lift, same_model
from relkstar.questions.kernel import KINDS


def applies(goal: Goal) -> bool:
    is_plain = all(node[0] in KINDS for node in goal.tree)
    return is_plain and goal.statement.logic == Logic("s4")


def run(goal: Goal) -> Lift:
    goal.rewrite(lambda node, old: goal.add(("star", old) if node[0] == "step" else node))
    goal.frames = {}
    return same_model
