"""Known states that support a new clause, and so save a call to the solver."""

from collections.abc import Callable, Iterator

from relkstar.logic.clauses import Members

# Where states are not reused, the shelf is stocked in ever rarer bursts.
_BURST, _LONGEST_PERIOD = 8, 256
_CAPACITY = 512


class Shelf:
    """Recent α-clauses, each with formulas that it supports. A set of them is a bit mask."""

    def __init__(self) -> None:
        self._misses = 0  # the states offered since the last hit
        self._clear()

    def _clear(self) -> None:
        self._entries: list[tuple[int, set[int]]] = []
        self._places: dict[int, int] = {}
        self._supporters: dict[int, int] = {}  # for each formula
        self._live = 0

    def add(self, state: int, held: Callable[[], set[int]]) -> None:
        self._misses += 1
        if self._misses % min(1 + self._misses // _BURST, _LONGEST_PERIOD) > _BURST:
            return
        if len(self._entries) == _CAPACITY:
            self._clear()
        place = self._places.setdefault(state, len(self._entries))
        bit = 1 << place
        if place == len(self._entries):
            self._entries.append((state, set()))
            self._live |= bit
        known, supporters = self._entries[place][1], self._supporters
        new = held() - known
        for formula in new:
            supporters[formula] = supporters.get(formula, 0) | bit
        known |= new

    def remove(self, state: int) -> None:
        self._live &= ~(1 << self._places[state])

    def supporting(self, members: Members) -> Iterator[tuple[int, set[int]]]:
        """Oldest first: those are the likeliest to have been expanded with success."""
        candidates, supporters = self._live, self._supporters
        for member in members:
            if not (candidates := candidates & supporters.get(member, 0)):
                return
        while candidates:
            lowest = candidates & -candidates
            self._misses = 0
            yield self._entries[lowest.bit_length() - 1]
            candidates ^= lowest
