"""The learning search's notes on the tableau: which state it hopes will meet each demand.

The notes steer the search and nothing else. Every step that they record is also written to the
tableau, where the rules judge it.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from relkstar.logic.clauses import ALPHA, Members, request
from relkstar.logic.tree import Check
from relkstar.logic.universe import BOX, DIAMOND, NONE, TRUE
from relkstar.search.learning.encoding import Encoding
from relkstar.search.learning.shape import Shape
from relkstar.store.tableau import Tableau

# Clauses of the same modal height share a solver, and so do heights this far apart.
_SOLVERS = 256


class Demand:
    """The root clause, or the successor for a diamond, with the eventuality that it must fulfil.

    A met demand has a live `state` that supports it. If it has an eventuality, then that state
    fulfils it or puts it off to `onward`, which was met earlier: so a met demand has a run.
    """

    __slots__ = (
        "clause", "deferred", "eventuality", "met", "onward", "parents", "search", "solver", "state",
    )  # fmt: skip

    def __init__(self, clause: int, eventuality: int, solver: int) -> None:
        self.clause = clause
        self.eventuality = eventuality
        self.solver = solver
        self.parents: list[tuple[State, int]] = []  # each with the diamond that makes the demand
        self.met = False
        self.state: State | None = None
        self.onward: Demand | None = None
        self.deferred = False  # no state can fulfil the eventuality at once
        self.search: Iterator[None] | None = None  # the search for a run, while it is paused


class State:
    """An α-clause. It is live until it is found to include a lemma."""

    __slots__ = ("clause", "expanded", "lemma", "successors", "users")

    def __init__(self, clause: int) -> None:
        self.clause = clause
        self.successors: dict[int, Demand] = {}
        self.expanded = False
        self.lemma = 0
        self.users: list[Demand] = []


class Move(NamedTuple):
    """A state that supports a demand, and where it puts the demand's eventuality off to."""

    state: State
    onward: Demand | None


class Graph:
    def __init__(self, tableau: Tableau, check: Check) -> None:
        self.tableau = tableau
        self.agenda: list[Demand] = []  # a stack; demands that lose their state are pushed on it
        self.cores: dict[int, int] = {}  # for a clause known to fail, the subset that fails
        self.work = 0
        self._universe = tableau.universe
        self._shape = Shape(tableau.universe, check)
        self._check = check
        self._encodings: dict[int, Encoding] = {}
        self._demands: dict[tuple[int, int], Demand] = {}
        self._states: dict[int, State] = {}

    def demand(self, clause: int, eventuality: int = NONE) -> Demand:
        demand = self._demands.get((clause, eventuality))
        if demand is None:
            heights = map(self._shape.height.__getitem__, self.tableau.members[clause])
            demand = Demand(clause, eventuality, max(heights, default=0) % _SOLVERS)
            self._demands[clause, eventuality] = demand
        return demand

    def state(self, clause: int) -> State:
        return self._states.get(clause) or self._states.setdefault(clause, State(clause))

    def encoding(self, number: int) -> Encoding:
        old = self._encodings.get(number)
        if old and not old.is_worn():
            return old
        new = self._encodings[number] = Encoding(self._shape, number, self._check)
        for lemma in old.lemmas if old else ():
            new.learn(lemma, self.tableau.members[lemma])
        return new

    def successor(self, state: State, diamond: int, boxed: Sequence[int] | None = None) -> Demand:
        """The demand that a diamond makes. `boxed` is the state's request, if it is at hand."""
        if demand := state.successors.get(diamond):
            return demand
        tableau, universe = self.tableau, self._universe
        if boxed is None:
            boxed = request(universe, tableau.members[state.clause], universe.name[diamond])
        (operand,) = universe.operands[diamond]
        clause = tableau.clause(boxed if operand == TRUE or operand in boxed else (*boxed, operand))
        tableau.alpha_link(state.clause, diamond, clause)
        demand = self.demand(clause, operand if operand in universe.eventualities else NONE)
        demand.parents.append((state, diamond))
        state.successors[diamond] = demand
        return demand

    def propose(self, demand: Demand, encoding: Encoding, gate: int = 0) -> Move | Members | None:
        """Ask the solver for a live state that supports the demand, and link it.

        Returns the move; or a core, if only the gate stands in the way; or None, if the demand
        fails whatever the gate, and has been refuted.
        """
        tableau = self.tableau
        members = tableau.members[demand.clause]
        gates = (gate,) if gate else ()
        while True:
            self.work += 1
            if not encoding.solve(members, demand.eventuality, *gates):
                core, gated = encoding.core(gate)
                if gated:
                    return core
                self.cores.setdefault(demand.clause, self.record(encoding, [(core, NONE)])[0])
                self.refute(demand)
                return None
            held, end = encoding.walk()
            state = self.state(tableau.clause(held & self._universe.literals, ALPHA))
            if not state.lemma:
                if state.clause != demand.clause:
                    tableau.support_link(demand.clause, state.clause, held)
                onward = self.successor(state, end) if end else None
                if onward is None or onward.clause not in self.cores:
                    return Move(state, onward)
                self.refute(onward)
            self.teach(encoding, state.lemma)

    def meet(self, demand: Demand, move: Move) -> None:
        demand.met = True
        demand.state, demand.onward = move
        move.state.users.append(demand)

    def record(self, encoding: Encoding, batch: Sequence[tuple[Members, int]]) -> list[int]:
        """Write down cores that fail together, each with its eventuality. Returns their clauses."""
        cores = [(self.tableau.clause(members), eventuality) for members, eventuality in batch]
        self.tableau.cores(cores, encoding.number)
        for clause, _ in cores:
            self.cores.setdefault(clause, clause)
        return [clause for clause, _ in cores]

    def teach(self, encoding: Encoding, lemma: int) -> None:
        if lemma not in encoding.lemmas:
            self.tableau.lemma(lemma, encoding.number)
            encoding.learn(lemma, self.tableau.members[lemma])

    def refute(self, demand: Demand) -> None:
        """Pass the failure of a demand, whose core is known, on to the states that make it."""
        core = self.cores[demand.clause]
        if core != demand.clause:
            self.tableau.subset_link(demand.clause, core)
        for state, diamond in demand.parents:
            if not state.lemma:
                self._kill(state, self._lift(core, diamond))
        demand.parents.clear()

    def _lift(self, core: int, diamond: int) -> int:
        """The α-clause of just the diamond and the boxes whose successor is the core."""
        universe, members = self._universe, self.tableau.members[core]
        relation, (operand,) = universe.name[diamond], universe.operands[diamond]
        if operand not in members:
            diamond = universe.find(DIAMOND, relation, TRUE)
        boxes = [universe.find(BOX, relation, member) for member in members if member != operand]
        lemma = self.tableau.clause((diamond, *boxes), ALPHA)
        self.tableau.alpha_link(lemma, diamond, core)
        return lemma

    def _kill(self, state: State, lemma: int) -> None:
        """Reopen the demands that the state met, and those whose runs led through them."""
        state.lemma = lemma
        reopened = [user for user in state.users if user.met and user.state is state]
        for demand in reopened:
            demand.met = False
            self.teach(self.encoding(demand.solver), lemma)
        for demand in reopened:
            for parent, _ in demand.parents if demand.eventuality else ():
                for user in parent.users:
                    if user.met and user.onward is demand:
                        user.met = False
                        reopened.append(user)
        self.agenda += reversed(reopened)
