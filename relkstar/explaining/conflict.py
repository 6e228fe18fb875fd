"""The conjuncts and assumptions that the refutation of the root rests on."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from relkstar.explaining.cores import Cores
from relkstar.explaining.deadline import Deadline
from relkstar.explaining.explanation import Conflict
from relkstar.explaining.needs import Needs, Tracer
from relkstar.explaining.reader import Reader, damaged
from relkstar.explaining.words import Words
from relkstar.logic.clauses import induced
from relkstar.logic.tree import Tree, operands
from relkstar.logic.universe import DIAMOND, OR, Universe
from relkstar.questions.wording import Printer
from relkstar.store.problem import ROOT

_WIDTH, _LISTED = 200, 20


class _Part(NamedTuple):
    node: int  # in the tree
    positive: bool = True
    is_assumption: bool = False


def find_conflict(reader: Reader, printer: Printer, cores: Cores, seconds: float) -> Conflict:
    universe, deadline = reader.universe, Deadline(seconds)
    needs = Tracer(reader, cores, deadline).needs(ROOT)
    traced = not deadline.has_passed()
    if not set(reader.reduction.passes) <= {"assumptions"}:
        return Conflict([], [], 1, False)
    parts = _parts(universe.tree, reader.reduction.root, len(reader.problem.question.assumptions))
    formula = {part: reader.compiler.formula(part.node, part.positive) for part in parts}
    chosen = _cover(needs, {part: needs & induced(universe, (formula[part],)) for part in parts})
    harmless = _harmless(universe, (formula[part] for part in chosen))
    chosen = {part for part in chosen if formula[part] not in harmless}
    # An assumption stands behind a box over all relations, unless there are none.
    boxed = any(node[0] == "step" for node in universe.tree)
    conjuncts, assumptions = [], []
    for node, positive, is_assumption in (part for part in parts if part in chosen):
        if is_assumption:
            assumptions.append(printer.node(operands(universe.tree[node])[1] if boxed else node))
        elif positive:
            conjuncts.append(printer.node(node))
        else:
            infix = universe.tree[node][0] in ("and", "iff")
            conjuncts.append(f"~({printer.node(node)})" if infix else f"~{printer.node(node)}")
    return Conflict(conjuncts, assumptions, len(parts), traced)


def conflict_in_words(conflict: Conflict, words: Words, negated: bool) -> list[str]:
    items = [words.cut(text, _WIDTH) for text in conflict.conjuncts]
    items += (f"{words.cut(text, _WIDTH)}   (assumed everywhere)" for text in conflict.assumptions)
    if conflict.out_of == 1:
        return []
    whole = f"the {'negated ' * negated}input's {conflict.out_of:,} parts"
    if len(items) == 1:
        lines = [f"One of {whole} is unsatisfiable by itself:"]
    elif len(items) < conflict.out_of:
        lines = [f"{len(items):,} of {whole} conflict:"]
    else:
        lines = [f"The proof uses each of {whole}:"]
    lines += (f"  {item}" for item in items[: None if words.whole else _LISTED])
    if len(lines) <= len(items):
        lines.append(f"  … and {len(items) - len(lines) + 1:,} more")
    if not conflict.traced and len(items) > 1:
        hint = "" if words.whole else " --all follows it for longer."
        lines.append(f"Fewer may do: the proof was not followed to its end.{hint}")
    return lines


def _parts(tree: Tree, root: int, assumptions: int) -> list[_Part]:
    """The root is `(input & first assumption) & second ...`. See `Question.tree`."""
    assumed = []
    for _ in range(assumptions):
        root, assumption = operands(tree[root])
        assumed.append(_Part(assumption, is_assumption=True))
    parts, seen, stack = [], set(), [_Part(root)]
    while stack:
        part = stack.pop()
        if part in seen:
            continue
        seen.add(part)
        kind, inner = tree[part.node][0], operands(tree[part.node])
        if kind == "not":
            stack.append(_Part(inner[0], not part.positive))
        elif kind in (("and",) if part.positive else ("or", "implies")):
            stack.append(_Part(inner[1], part.positive))
            stack.append(_Part(inner[0], part.positive or kind == "implies"))
        else:
            parts.append(part)
    return list(dict.fromkeys([*parts, *reversed(assumed)]))


def _cover(needs: Needs, gives: dict[_Part, Needs]) -> set[_Part]:
    """Parts that give all the needs, none of them idle. Those that give least are dropped first."""
    givers = dict.fromkeys(needs, 0)
    for given in gives.values():
        for member in given:
            givers[member] += 1
    if not all(givers.values()):
        raise damaged("the root clause is not the input")
    chosen = set(gives)
    for part in sorted(gives, key=lambda part: len(gives[part])):
        if all(givers[member] > 1 for member in gives[part]):
            chosen.remove(part)
            for member in gives[part]:
                givers[member] -= 1
    return chosen


def _harmless(universe: Universe, formulas: Iterable[int]) -> set[int]:
    """What holds in every model once each literal whose complement does not occur is made true.

    That makes no formula false, so these cannot be part of a conflict. Seeing it takes no proof.
    """
    harmless = universe.reachable(formulas)
    users = defaultdict(list)
    for formula in harmless:
        for operand in universe.operands[formula]:
            users[operand].append(formula)
    doubtful = [
        formula
        for formula in harmless
        if universe.kind[formula] == DIAMOND or universe.complement.get(formula) in harmless
    ]
    harmless.difference_update(doubtful)
    for formula in doubtful:
        for user in users[formula]:
            has_other_way = universe.kind[user] == OR and harmless & {*universe.operands[user]}
            if user in harmless and not has_other_way:
                harmless.remove(user)
                doubtful.append(user)
    return harmless
