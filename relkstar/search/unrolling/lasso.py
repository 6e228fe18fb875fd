"""Asking a SAT solver for a model that is one path, which ends or closes a loop."""

from collections.abc import Generator, Iterable, Iterator
from functools import cache
from typing import NamedTuple

import pysolvers
from pysat.solvers import Cadical300

from relkstar.logic.sat import slices
from relkstar.logic.tree import Check
from relkstar.logic.universe import Universe
from relkstar.search.unrolling.layer import Layer

_SHORT, _LONGEST = 16, 256
# Effort that is charged and not spent, so that a quick refutation pays for no hard or long paths.
_PAUSE = 1_000_000
_MOST_CLAUSES = 1_000_000  # a path that has more is not doubled again
# A longer path has all the models of a shorter one, so a hard length is soon left behind.
_CONFLICTS, _CONFLICTS_PER_STATE = 500, 150
_FIRST_SLICE = 50  # in conflicts
_CLAUSE_EFFORT, _PROPAGATIONS_PER_EFFORT = 2, 10
# The mode for satisfiable problems, no work that a slice does not bound, and false by default.
_OPTIONS = {"stabilizeonly": 1, "inprocessing": 0, "factor": 0, "phase": 0, "lucky": 0}


class Lasso(NamedTuple):
    states: list[list[int]]  # the literals of each
    loop: int  # the position that follows the last. The path ends at a state without a diamond.


def find_lasso(universe: Universe, check: Check) -> Iterator[int | Lasso]:
    """Try 1, 2, 4, ... states. Yields the effort of each piece of work, and last any lasso."""
    with Cadical300() as solver:
        solver.configure(_OPTIONS)
        path = _Path(universe, solver, check)
        # A model with more states than there are formulas is a counter, which learning is good at.
        length, longest = 1, min(_LONGEST, len(universe))
        while length <= longest and path.clauses <= _MOST_CLAUSES:
            yield from path.extend(length)
            closed, *loops = path.fresh(1 + length)
            yield from path.close(closed, loops)
            answer = yield from _solve(solver, closed, _CONFLICTS + _CONFLICTS_PER_STATE * length)
            if answer:
                yield path.lasso(set(pysolvers.cadical300_model(solver.cadical)), loops)
                return
            if answer is False and not pysolvers.cadical300_core(solver.cadical, [closed]):
                return  # No path gets this far, whatever its loop.
            yield path.add([-variable] for variable in (closed, *loops))
            if answer is None or length == _SHORT:
                yield _PAUSE
            length *= 2


def _solve(solver: Cadical300, assumed: int, conflicts: int) -> Generator[int, None, bool | None]:
    """None if the conflicts run out."""
    start = spent = solver.accum_stats()
    for answer in slices(solver, [assumed], _FIRST_SLICE):
        if answer:
            break
        before, spent = spent, solver.accum_stats()
        yield (spent["propagations"] - before["propagations"]) // _PROPAGATIONS_PER_EFFORT
        if answer is False or spent["conflicts"] - start["conflicts"] > conflicts:
            break
    return answer


class _Position(NamedTuple):
    layer: Layer
    offset: int

    def shifted(self, literals: list[int]) -> list[int]:
        offset = self.offset
        return [one + offset if one > 0 else one - offset for one in literals]

    def required(self, formula: int, traced: bool = False) -> int:
        literal = (self.layer.traces if traced else self.layer.literals)[formula]
        return literal + self.offset if literal > 0 else literal - self.offset


class _Path:
    """A position for each state, and one beyond them, which stands for the start of the loop."""

    def __init__(self, universe: Universe, solver: Cadical300, check: Check) -> None:
        self.variables = self.clauses = 0
        self._universe = universe
        self._solver = solver
        self._check = check
        self._layer = cache(lambda entries: Layer(universe, entries, check))
        self._positions: list[_Position] = []

    def fresh(self, count: int) -> range:
        self.variables += count
        return range(self.variables - count + 1, self.variables + 1)

    def add(self, clauses: Iterable[list[int]]) -> int:
        """Returns the effort."""
        before = self.clauses
        for clause in clauses:
            self._check()
            self._solver.add_clause(clause)
            self.clauses += 1
        return _CLAUSE_EFFORT * (self.clauses - before)

    def extend(self, length: int) -> Iterator[int]:
        positions, root = self._positions, self._universe.root
        while len(positions) <= length:
            layer = self._layer(positions[-1].layer.exits if positions else (root,))
            new = _Position(layer, self.fresh(layer.variables).start - 1)
            yield self.add(map(new.shifted, layer.clauses))
            if positions:
                yield self.add(
                    [*positions[-1].shifted(unless), new.required(formula, traced)]
                    for unless, formula, traced in positions[-1].layer.handed_on
                )
            else:
                yield self.add([[new.required(root)]])
            positions.append(new)

    def close(self, closed: int, loops: list[int]) -> Iterator[int]:
        """If `closed`, then what is required beyond the path holds at one of its positions. An
        eventuality must have its trace there, and no trace may go beyond.
        """
        *states, beyond = self._positions
        exits, eventualities = states[-1].layer.exits, self._universe.eventualities
        traces = (beyond.required(one, traced=True) for one in exits if one in eventualities)
        yield self.add([[-closed, *loops], *([-closed, -trace] for trace in traces)])
        needs = [(formula, -beyond.required(formula)) for formula in exits]
        for loop, position in zip(loops, states, strict=True):
            yield self.add(
                [-loop, unless, position.required(formula, formula in eventualities)]
                if formula in position.layer.literals
                else [-loop, unless]
                for formula, unless in needs
            )

    def lasso(self, true: set[int], loops: list[int]) -> Lasso:
        literals = self._universe.literals
        states = [
            [one for one in state.layer.literals if one in literals and state.required(one) in true]
            for state in self._positions[:-1]
        ]
        return Lasso(states, [loop in true for loop in loops].index(True))
