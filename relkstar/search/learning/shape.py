"""What the learning search works out once about each formula."""

from collections import Counter, defaultdict
from functools import cached_property
from itertools import chain

from relkstar.logic.clauses import boxes_by_part
from relkstar.logic.tree import Check
from relkstar.logic.universe import AND, BOX, DIAMOND, OR, Universe

_BOX_WEIGHT, _DIAMOND_WEIGHT, _HEAVIEST = 4, 16, 10**6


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
