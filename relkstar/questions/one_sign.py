"""A simplification for K: an atom that has only one sign at some modal depth is a constant there.

K has tree models, in which the states of each depth are free to differ from all others. To lift,
each state is copied for each depth at which the root reaches it.
"""

from collections import defaultdict

from relkstar.logic.kripke import Model
from relkstar.logic.tree import operands
from relkstar.questions.goal import Goal, Lift, same_model

_KINDS = {"atom", "true", "false", "not", "and", "or", "diamond", "box", "step"}
# Each node is copied for each of its depths, so the pass gives up beyond this many on average.
_COPIES = 4


def applies(goal: Goal) -> bool:
    is_plain = goal.is_normal and not (goal.laws or goal.frames or goal.time)
    return is_plain and all(goal.tree[index][0] in _KINDS for index in goal.parts())


def run(goal: Goal) -> Lift:
    levels = _levels(goal)
    made_true: list[frozenset[str]] = []
    made_false: list[frozenset[str]] = []
    deeper: dict[int, int] = {}
    for level in reversed(levels):
        positive = {index for index in level if goal.tree[index][0] == "atom"}
        negative = {node[1] for index in level if (node := goal.tree[index])[0] == "not"}
        made_true.append(frozenset(map(goal.name, positive - negative)))
        made_false.append(frozenset(map(goal.name, negative - positive)))
        deeper = _rebuilt(goal, level, positive ^ negative, deeper)
    if not any(made_true) and not any(made_false):
        return same_model
    goal.root = deeper[goal.root]

    def lift(model: Model) -> Model:
        successors = defaultdict(list)
        for relation, source, target in model.edges:
            successors[source].append((relation, target))
        copies, edges = {(model.root, 1): 1}, []
        queue = list(copies)
        for state, depth in queue:
            for relation, target in successors[state] if depth < len(levels) else ():
                if (target, depth + 1) not in copies:
                    queue.append((target, depth + 1))
                    copies[target, depth + 1] = len(queue)
                edges.append((relation, copies[state, depth], copies[target, depth + 1]))
        states = {
            copy: (model.states[state] | made_true[-depth]) - made_false[-depth]
            for (state, depth), copy in copies.items()
        }
        return Model(1, states, edges)

    return lift


def _levels(goal: Goal) -> list[list[int]]:
    """For each modal depth, the formulas there, operands first. None if they are too many."""
    levels, room, stack = [], _COPIES * len(goal.parts()), [goal.root]
    while stack:
        level, deeper = set(), []
        while stack:
            goal.check()
            if (index := stack.pop()) not in level:
                level.add(index)
                node = goal.tree[index]
                if node[0] == "and" or node[0] == "or":
                    stack += operands(node)
                elif node[0] == "box" or node[0] == "diamond":
                    deeper.append(node[2])
        levels.append(sorted(level))
        room, stack = room - len(level), deeper
        if room < 0:
            return []
    return levels


def _rebuilt(
    goal: Goal, level: list[int], pure: set[int], deeper: dict[int, int]
) -> dict[int, int]:
    """Each formula of a level, with `true` for the literals of the pure atoms."""
    new: dict[int, int] = {}
    for index in level:
        goal.check()
        node = goal.tree[index]
        if node[0] == "and" or node[0] == "or":
            join = goal.all_of if node[0] == "and" else goal.any_of
            new[index] = join((new[node[1]], new[node[2]]))
        elif node[0] == "box" or node[0] == "diamond":
            new[index] = (goal.box if node[0] == "box" else goal.diamond)(node[1], deeper[node[2]])
        else:
            new[index] = goal.true if (node[1] if node[0] == "not" else index) in pure else index
    return new
