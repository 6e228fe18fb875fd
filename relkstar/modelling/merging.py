"""Making a model small."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import takewhile

from relkstar.checking.semantics import is_model
from relkstar.logic.kripke import Model
from relkstar.logic.statement import Statement

# Merging tries pairs of states on the model checker, so it is for small cases only. A try costs
# the number of states and of the formula's nodes.
_MERGE_STATES, _MERGE_COST = 50, 15_000


def smaller(model: Model, statement: Statement) -> Model:
    if len(model.states) <= _MERGE_STATES:
        model = _merged(model, statement, _shortcuts(model))
        model = _merged(model, statement, _any_earlier(model))
    return _renumbered(model)


def _any_earlier(model: Model) -> Iterator[tuple[int, int]]:
    states = list(model.states)
    for place, dropped in reversed(list(enumerate(states))):
        yield from ((dropped, kept) for kept in states[:place])


def _shortcuts(model: Model) -> Iterator[tuple[int, int]]:
    """A path that comes to the same atoms twice may have made a detour."""
    for dropped, true in model.states.items():
        for kept in takewhile(dropped.__ne__, reversed(model.states)):
            if model.states[kept] == true:
                yield dropped, kept


def _merged(model: Model, statement: Statement, pairs: Iterable[tuple[int, int]]) -> Model:
    """Let the second state of each pair stand in for the first, if the formula still holds."""
    tries = _MERGE_COST // (len(model.states) + len(statement.tree))
    for dropped, kept in pairs:
        if tries and dropped in model.states and kept in model.states:
            tries -= 1
            edges = [(r, v, kept if w == dropped else w) for r, v, w in model.edges]
            root = kept if model.root == dropped else model.root
            smaller = _reachable(replace(model, root=root, edges=list(dict.fromkeys(edges))))
            if is_model(smaller, statement):
                model = smaller
    return model


def _reachable(model: Model) -> Model:
    """The states that the root reaches, nearest first, and their edges."""
    states = {model.root: model.states[model.root]}
    while more := [w for _, v, w in model.edges if v in states and w not in states]:
        states |= {state: model.states[state] for state in more}
    return replace(model, states=states, edges=[edge for edge in model.edges if edge[1] in states])


def _renumbered(model: Model) -> Model:
    number = {state: index for index, state in enumerate(model.states, 1)}
    states = {number[state]: true for state, true in model.states.items()}
    edges = [(r, number[v], number[w]) for r, v, w in model.edges]
    return replace(model, root=number[model.root], states=states, edges=edges)
