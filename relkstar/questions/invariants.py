"""On a trace, a conjunct `G s` of the root says just what the law s says."""

from relkstar.questions.goal import Goal, Lift, same_model


def applies(goal: Goal) -> bool:
    return goal.time is not None and goal.is_normal and goal.has("always")


def run(goal: Goal) -> Lift:
    at_start: list[int] = []
    agenda, seen = [(law, True) for law in reversed(goal.laws)] + [(goal.root, False)], set()
    goal.laws = []
    while agenda:
        goal.check()
        formula, is_law = item = agenda.pop()
        node = goal.tree[formula]
        if item in seen:
            continue
        seen.add(item)
        if node[0] == "and":
            agenda += (node[2], is_law), (node[1], is_law)
        elif node[0] == "always":
            agenda.append((node[1], True))
        else:
            (goal.laws if is_law else at_start).append(formula)
    goal.root = goal.all_of(at_start)
    return same_model
