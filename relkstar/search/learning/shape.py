"""What the learning search works out once about each formula."""

from collections import Counter, defaultdict
from functools import cached_property
from itertools import chain

from relkstar.logic.clauses import Members, boxes_by_part
from relkstar.logic.tree import Check
from relkstar.logic.universe import AND, BOX, DIAMOND, OR, Universe

_BOX_WEIGHT, _DIAMOND_WEIGHT, _HEAVIEST = 4, 16, 10**6
# A call costs time in the size of its solver, but each solver reserves megabytes of addresses.
_FEWEST_SOLVERS, _MOST_SOLVERS, _HEIGHTS_PER_SOLVER = 256, 4096, 32


class Shape:
    def __init__(self, universe: Universe, check: Check) -> None:
        self.universe = universe
        # Modal depth, not counting the steps of a loop. It picks the solver for a clause.
        self.height = [0] * len(universe)
        # Roughly how much a state takes on with the formula. Lighter alternatives are preferred.
        self.weight = [1] * len(universe)
        self.uses = Counter(chain.from_iterable(universe.operands))
        # For each eventuality, the diamonds of its loop that put it off.
        self.postponers: dict[int, list[int]] = defaultdict(list)

        height, weight = self.height, self.weight
        for formula, operands in enumerate(universe.operands):
            check()
            kind = universe.kind[formula]
            if kind in (DIAMOND, BOX):
                height[formula] = height[operands[0]] + (not universe.loop[formula])
                weight[formula] = _DIAMOND_WEIGHT if kind == DIAMOND else _BOX_WEIGHT
                if formula in universe.eventualities:
                    self.postponers[operands[0]].append(formula)
            elif operands:
                height[formula] = max(map(height.__getitem__, operands))
                if kind == AND:
                    weight[formula] = min(_HEAVIEST, sum(map(weight.__getitem__, operands)))
                else:
                    weight[formula] = min(weight[part] for part in operands if part < formula)
        self._solvers = max(_FEWEST_SOLVERS, min(_MOST_SOLVERS, max(height) // _HEIGHTS_PER_SOLVER))

    def solver(self, members: Members) -> int:
        """Clauses of the same modal height share a solver. In a deep formula, so do others."""
        return max(map(self.height.__getitem__, members), default=0) % self._solvers

    @cached_property
    def boxes(self) -> dict[tuple[str, int], list[int]]:
        return boxes_by_part(self.universe)

    def alternatives(self, disjunction: int) -> tuple[int, ...]:
        """In order of preference: the exit of a star first, otherwise the lightest."""
        universe = self.universe
        if universe.loop[disjunction] == disjunction:
            return universe.operands[disjunction]
        parts = universe.alternatives.get(disjunction) or universe.operands[disjunction]
        return tuple(sorted(parts, key=self.weight.__getitem__))

    def is_private(self, formula: int) -> bool:
        """Whether this is a disjunction that only one formula uses. It needs no variable."""
        universe = self.universe
        return (
            universe.kind[formula] == OR and self.uses[formula] == 1 and not universe.loop[formula]
        )
