"""The search for a short run or a small invariant, after the IC3 model checker."""

from collections import Counter
from collections.abc import Generator, Iterator
from itertools import chain

from relkstar.logic.clauses import Members
from relkstar.search.learning.graph import Move
from relkstar.search.learning.pursuit import Core, Path, Pursuit


class Frames:
    """Invariant: a core of frame i has no model behind gate i, which blocks the cores of frame i-1
    and up, or for i = 0 every diamond. So it cannot fulfil its eventuality within i steps.

    Once a frame is empty, the cores above it need only each other's blocks: they are a batch.
    """

    def __init__(self, pursuit: Pursuit) -> None:
        self._pursuit = pursuit
        self._encoding = pursuit.encoding
        self._frames: list[list[Core]] = [[]]
        self._gates = [pursuit.encoding.now, pursuit.gate()]
        self._usefulness: Counter[int] = Counter()

    def depth(self) -> int:
        return len(self._frames)

    def steps(self) -> Iterator[None]:
        while (yield from self._cover_start()):
            self._frames.append([])
            self._gates.append(self._pursuit.gate(self._gates[-1]))
            for level in range(len(self._frames) - 1):
                yield from self._promote(level)
                if not self._frames[level]:
                    self._pursuit.fail(list(chain.from_iterable(self._frames[level + 1 :])))
                    return

    def _cover_start(self) -> Generator[None, None, bool]:
        """Put a core of the start into the last frame. False if it is met or refuted instead."""
        pursuit = self._pursuit
        path: Path = []
        demand = pursuit.start
        while True:
            level = len(self._frames) - 1 - len(path)
            outcome = pursuit.graph.propose(demand, self._encoding, self._gates[level])
            if isinstance(outcome, Move):
                path.append((demand, outcome))
                if outcome.onward is None or outcome.onward.met:
                    pursuit.succeed(path)
                    return False
                demand = outcome.onward
            else:
                if outcome is not None:
                    # Most failures are inductive as they come, so the first core is not shrunk.
                    if len(self._frames) > 1:
                        outcome = yield from self._shrunk(outcome, demand.eventuality, level)
                    self._add((outcome, demand.eventuality), level)
                if not path:
                    return outcome is not None
                demand, _ = path.pop()
            yield

    def _shrunk(
        self, core: Members, eventuality: int, level: int
    ) -> Generator[None, None, Members]:
        """Drop what the failure does not need, beginning with what other cores seldom have."""
        kept = parts = self._pursuit.graph.tableau.universe.conjuncts(core)
        for member in sorted(kept - {eventuality}, key=self._usefulness.__getitem__):
            if member in kept:
                rest = sorted(kept - {member}, key=self._usefulness.__getitem__, reverse=True)
                if self._fails((tuple(rest), eventuality), level):
                    kept = {eventuality, *self._encoding.core()[0]}
                yield
        # To the solver, conjuncts do not imply their conjunction, which a lemma may have.
        untried = kept == parts != set(core)
        if untried and not self._fails((tuple(kept), eventuality), level):
            return core
        self._usefulness.update(kept)
        return tuple(kept)

    def _promote(self, level: int) -> Iterator[None]:
        cores, self._frames[level] = self._frames[level], []
        for core in cores:
            if self._fails(core, level + 1):
                self._add(core, level + 1)
            else:
                self._frames[level].append(core)
            yield

    def _fails(self, core: Core, level: int) -> bool:
        self._pursuit.graph.work += 1
        return not self._encoding.solve(*core, self._gates[level])

    def _add(self, core: Core, level: int) -> None:
        members, eventuality = core
        includes = set(members).issubset
        for frame in self._frames[: level + 1]:
            frame[:] = (
                other for other in frame if other[1] != eventuality or not includes(other[0])
            )
        self._frames[level].append(core)
        self._encoding.block(self._gates[level + 1], eventuality, members)
