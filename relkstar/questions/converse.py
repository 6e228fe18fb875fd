"""De Giacomo's elimination of converse: `a^-` becomes a relation of its own.

Each box on a step gets a name n, with `n -> [a]s`. The law `s | [a^-]~n` makes the box hold for
the edges of the other relation too, once they are turned round.
"""

from dataclasses import replace

from relkstar.logic.kripke import Model
from relkstar.logic.tree import Meaning, Node, operands
from relkstar.questions.goal import Goal, Lift
from relkstar.questions.unfolding import Unfolder, name_of, steps_of


def applies(goal: Goal) -> bool:
    return goal.is_normal and not goal.frames and goal.has("converse")


def run(goal: Goal) -> Lift:
    renamed, opposite = {}, {}
    for index in goal.parts():
        if (node := goal.tree[index])[0] == "converse":
            back = renamed[index] = goal.fresh("step", Meaning((index,)))
            opposite[back], opposite[node[1]] = node[1], back
    taken = {renamed.get(program, program) for program in goal.in_diamonds()}
    # The programs with a step that some diamond takes the other way.
    crossed = {step for step in opposite if opposite[step] in taken}

    def name(program: int, formula: int) -> int:
        atom = name_of(goal, goal.box(program, formula), "the converse law")
        for step in steps_of(goal, program):
            if step in taken:
                goal.define(atom, goal.box(step, formula))
            if step in crossed:
                against = goal.box(opposite[step], goal.negated(atom))
                goal.laws.append(goal.any_of((formula, against)))
        return atom

    unfolder = Unfolder(goal, name, to_unfold=crossed)

    def step_by_step(node: Node, old: int) -> int:
        if node[0] == "box":
            return unfolder.unfold(node[1], node[2])
        new = renamed[old] if old in renamed else goal.add(node)
        if node[0] in ("sequence", "choice", "star") and not crossed.isdisjoint(operands(node)):
            crossed.add(new)
        return new

    goal.rewrite(step_by_step)
    turned = {goal.name(back): goal.name(opposite[back]) for back in renamed.values()}

    def lift(model: Model) -> Model:
        edges = ((turned[r], w, v) if r in turned else (r, v, w) for r, v, w in model.edges)
        return replace(model, edges=list(dict.fromkeys(edges)))

    return lift
