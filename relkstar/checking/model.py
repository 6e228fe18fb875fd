"""The Kripke model that an evident tableau contains (Theorem 6.4)."""

import sqlite3
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import takewhile

from relkstar.errors import RelkstarError
from relkstar.logic.kripke import Model, satisfies
from relkstar.logic.tree import Tree
from relkstar.questions.question import UNKNOWN
from relkstar.store.problem import ROOT, read_members, read_problem

# Merging tries pairs of states on the model checker, so it is for small cases only. A try costs
# the number of states and of the formula's nodes.
_MERGE_STATES, _MERGE_COST = 50, 15_000

_S4 = "In S4, the relation is the reflexive and transitive closure of the arrows."

_STATES = "SELECT id, members FROM evident JOIN clause ON id = clause WHERE kind = 'alpha'"
# Where rows compete, the last wins: the earliest link, and the step that ends the run soonest.
_CHOICES = """
    SELECT source, target FROM link JOIN evident ON clause = target
    WHERE kind IN ('beta', 'support') ORDER BY id DESC
"""
_RUNS = """
    SELECT run.claim, target, next FROM run CROSS JOIN link ON link.id = run.witness
    CROSS JOIN step ON step.claim = run.claim AND step.link = run.witness
    LEFT JOIN run AS rest ON rest.claim = next
    WHERE next = 0 OR rest.claim IS NOT NULL ORDER BY rest.position DESC
"""
_DIAMONDS = """
    SELECT source, name, target, claim.id
    FROM link CROSS JOIN evident ON evident.clause = source
    CROSS JOIN formula ON formula.id = link.formula
    LEFT JOIN claim ON claim.clause = source AND claim.eventuality = link.formula
    WHERE link.kind = 'alpha' ORDER BY link.id
"""


def checked_model(connection: sqlite3.Connection) -> Model:
    stored = read_problem(connection)
    if stored.verdict == UNKNOWN:
        raise RelkstarError("there is no model yet: the verdict is UNKNOWN")
    if stored.verdict != stored.question.verdict(has_model=True):
        kind = "countermodel" if stored.question.valid else "model"
        raise RelkstarError(f"there is no {kind}: the verdict is {stored.verdict.upper()}")
    tree = stored.question.tree()
    model = extract_model(connection)
    if not satisfies(model, tree):
        raise RelkstarError("the tableau is damaged: its model does not satisfy its input")
    if len(model.states) <= _MERGE_STATES:
        model = _merged(model, tree, _shortcuts(model))
        model = _merged(model, tree, _any_earlier(model))
    return _renumbered(model, (_S4,) if stored.question.logic == "s4" else ())


def extract_model(connection: sqlite3.Connection) -> Model:
    """The evident α-clauses that the root needs, under their ids, with an edge for each diamond."""
    tableau = _EvidentTableau(connection)
    atoms = dict(connection.execute("SELECT id, name FROM formula WHERE kind = 'atom'"))
    model = Model(tableau.state_below(ROOT), {}, [])
    queue, seen = [model.root], {model.root}
    for state in queue:
        names = map(atoms.get, read_members(tableau.states[state]))
        model.states[state] = frozenset(filter(None, names))
        successors = dict.fromkeys(tableau.successors(state))
        for relation, successor in successors:
            model.edges.append((relation, state, successor))
            if successor not in seen:
                seen.add(successor)
                queue.append(successor)
    return model


class _EvidentTableau:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self.states: dict[int, str] = dict(connection.execute(_STATES))
        self._choices: dict[int, int] = dict(connection.execute(_CHOICES))
        self._runs = {claim: (clause, next) for claim, clause, next in connection.execute(_RUNS)}
        self._diamonds = defaultdict(list)
        for state, *diamond in connection.execute(_DIAMONDS):
            self._diamonds[state].append(diamond)
        self._landings: dict[tuple[int, int], int] = {}

    def successors(self, state: int) -> Iterator[tuple[str, int]]:
        """The edge for an eventuality follows its run, and so comes closer to fulfilling it."""
        for relation, demand, claim in self._diamonds[state]:
            yield relation, self.state_below(*self._runs.get(claim, (demand, 0)))

    def state_below(self, clause: int, claim: int = 0) -> int:
        """The α-clause to which choices lead: those of the claim's run, or any that are evident."""
        passed: dict[tuple[int, int], None] = {}
        while clause not in self.states and (clause, claim) not in self._landings:
            if clause not in self._choices or (clause, claim) in passed:
                raise RelkstarError(f"clause {clause} leads to no evident α-clause")
            passed[clause, claim] = None
            clause, claim = self._runs.get(claim) or (self._choices[clause], 0)
        state = self._landings.get((clause, claim), clause)
        self._landings.update(dict.fromkeys(passed, state))
        return state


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


def _merged(model: Model, tree: Tree, pairs: Iterable[tuple[int, int]]) -> Model:
    """Let the second state of each pair stand in for the first, if the formula still holds."""
    tries = _MERGE_COST // (len(model.states) + len(tree))
    for dropped, kept in pairs:
        if tries and dropped in model.states and kept in model.states:
            tries -= 1
            edges = [(r, v, kept if w == dropped else w) for r, v, w in model.edges]
            root = kept if model.root == dropped else model.root
            smaller = _reachable(Model(root, model.states, list(dict.fromkeys(edges))))
            if satisfies(smaller, tree):
                model = smaller
    return model


def _reachable(model: Model) -> Model:
    """The states that the root reaches, nearest first, and their edges."""
    states = {model.root: model.states[model.root]}
    while more := [w for _, v, w in model.edges if v in states and w not in states]:
        states |= {state: model.states[state] for state in more}
    return Model(model.root, states, [edge for edge in model.edges if edge[1] in states])


def _renumbered(model: Model, legend: tuple[str, ...]) -> Model:
    number = {state: index for index, state in enumerate(model.states, 1)}
    states = {number[state]: true for state, true in model.states.items()}
    edges = [(r, number[v], number[w]) for r, v, w in model.edges]
    return Model(number[model.root], states, edges, legend)
