"""Frame classes: a box takes the program for the closure of its relation in the class.

Diamonds keep the plain step, so no eventuality arises. The model is the kernel's, closed. A
reflexive diamond may also stay where it is, which spares the search a successor.
"""

from relkstar.logic.logics import AXIOMS
from relkstar.logic.tree import Meaning, Node, operands, with_operands
from relkstar.logic.unwind import Recursion, unwind
from relkstar.questions.goal import Goal, Lift, same_model

_LAWS = {"t": "reflexivity", "b": "symmetry", "4": "transitivity", "5": "the Euclidean law"}


def applies(goal: Goal) -> bool:
    return goal.is_normal and bool(goal.frames)


def run(goal: Goal) -> Lift:
    # The new form of each program, for each sort of modality.
    programs: dict[str, dict[int, int]] = {"box": {}, "diamond": {}}
    for relation, frames in goal.frames.items():
        forth, axioms = goal.add(("step", relation)), AXIOMS[frames]
        back = goal.add(("converse", forth))
        for step in (forth, back):
            programs["box"][step] = _closure(goal, axioms, forth, back, step)
            if "t" in axioms:
                stays = programs["diamond"][step] = goal.choice(
                    (goal.add(("test", goal.true)), step)
                )
                goal.meanings[stays] = Meaning((step,), law=_LAWS["t"])
        if "d" in axioms and "t" not in axioms:
            goal.laws.append(goal.diamond(forth, goal.true))

    def replaced(program: int, new: dict[int, int]) -> Recursion[int]:
        node = goal.tree[program]
        if program not in new and node[0] in ("sequence", "choice", "star"):
            parts = []
            for part in operands(node):
                parts.append((yield replaced(part, new)))
            new[program] = goal.add(with_operands(node, parts))
        return new.get(program, program)

    def step_by_step(node: Node, _: int) -> int:
        if node[0] == "box" or node[0] == "diamond":
            node = node[0], unwind(replaced(node[1], programs[node[0]]), goal.check), node[2]
        return goal.add(node)

    goal.rewrite(step_by_step)
    goal.frames = {}
    return same_model


def _closure(goal: Goal, axioms: str, forth: int, back: int, step: int) -> int:
    """The program for `step`, which is `forth` or `back`, in the least relation of the class."""

    def then(x: int, y: int) -> int:
        return goal.add(("sequence", x, y))

    either_way = goal.choice((forth, back))
    connected = goal.add(("star", either_way))
    program = either_way if "b" in axioms else step
    if "4" in axioms and ("b" in axioms or "5" not in axioms):
        repeated = goal.add(("star", program))
        program = repeated if "t" in axioms else then(program, repeated)
    elif "4" in axioms:
        program = then(connected, forth) if step == forth else then(back, connected)
    elif "5" in axioms:
        program = goal.choice((step, then(back, then(connected, forth))))
    elif "t" in axioms:
        program = goal.choice((goal.add(("test", goal.negated(goal.false))), program))
    # With symmetry, transitivity and the Euclidean law are one.
    laws = [law for axiom, law in _LAWS.items() if axiom in axioms.replace("b45", "b4")]
    if "b" in axioms:
        goal.meanings.setdefault(either_way, Meaning((forth,), law=_LAWS["b"]))
    if laws:
        named = " and ".join(filter(None, (", ".join(laws[:-1]), laws[-1])))
        goal.meanings[program] = Meaning((forth if "b" in axioms else step,), law=named)
    return program
