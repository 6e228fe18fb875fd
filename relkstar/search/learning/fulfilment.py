"""Finding a run for an eventuality, or cores that show that there is none.

Two searches take turns. Depth-first search finds long runs, as in a counter. Frames, after the IC3
model checker, find short runs and small invariants. Both fail in the same way: with a batch of
cores, none of which can fulfil its eventuality, and each of which can put it off only to a superset
of another. A shortest run would have to start in one of them, so all are unsatisfiable.
"""

from collections.abc import Iterator
from itertools import chain, cycle, repeat

from relkstar.logic.clauses import Members
from relkstar.search.learning.graph import Demand, Graph, Move

# Members that cannot fulfil the eventuality, which is one of them.
Core = tuple[Members, int]

_HEAD_START = 20


class Fulfilment:
    """The search for one demand's run. All of it happens in that demand's solver."""

    def __init__(self, graph: Graph, start: Demand) -> None:
        self._graph = graph
        self._start = start
        self._encoding = graph.encoding(start.solver)
        self._gates: list[int] = []

    def steps(self) -> Iterator[None]:
        frames, depth_first = self._frames(), self._depth_first()
        for search in chain(repeat(frames, _HEAD_START), cycle((depth_first, frames))):
            if next(search, True):
                break
            yield
        self._encoding.retire(self._gates)

    def _gate(self, below: int = 0) -> int:
        self._gates.append(self._encoding.gate(below))
        return self._gates[-1]

    def _succeed(self, path: list[tuple[Demand, Move]]) -> None:
        """The path ends in a run. Meet its demands from the end, as far as its states still live."""
        for demand, move in reversed(path):
            if not demand.met:
                if move.state.lemma:
                    return
                self._graph.meet(demand, move)

    def _fail(self, batch: list[Core], exhausted: list[tuple[Demand, int]]) -> None:
        """`exhausted` pairs demands with the place in the batch of a core that they include."""
        graph = self._graph
        clauses = graph.record(self._encoding, batch)
        for demand, place in exhausted:
            graph.cores.setdefault(demand.clause, clauses[place])
        for clause in clauses:
            graph.teach(self._encoding, clause)
        graph.refute(self._start)

    def _depth_first(self) -> Iterator[None]:
        """Every block stands for a demand that is on the path, or whose core is in the batch."""
        graph, encoding, gate = self._graph, self._encoding, self._gate()
        members = graph.tableau.members
        path: list[tuple[Demand, Move]] = []
        batch: list[Core] = []
        exhausted: list[tuple[Demand, int]] = []
        visited, blocked = {self._start}, set()
        demand = self._start
        while True:
            yield
            outcome = self._next_move(demand, gate, visited)
            if isinstance(outcome, Move):
                onward = outcome.onward
                if onward is None or onward.met:
                    self._succeed([*path, (demand, outcome)])
                    return
                if onward in visited:
                    # Blocks slow the solver down, so one is added only when it is needed.
                    encoding.block(gate, onward.eventuality, members[onward.clause])
                    blocked.add(onward)
                else:
                    path.append((demand, outcome))
                    visited.add(onward)
                    demand = onward
                continue
            if outcome is not None or demand in blocked:
                core = outcome or members[demand.clause]
                encoding.block(gate, demand.eventuality, core)
                exhausted.append((demand, len(batch)))
                batch.append((core, demand.eventuality))
            if not path:
                if outcome is not None:
                    self._fail(batch, exhausted)
                return
            demand, (state, _) = path.pop()
            if state.lemma:
                graph.teach(encoding, state.lemma)

    def _next_move(self, demand: Demand, gate: int, visited: set[Demand]) -> Move | Members | None:
        """The move that the demand had before, or one that fulfils, or any that is not blocked."""
        state, onward = demand.state, demand.onward
        ruled_out = onward and (onward in visited or onward.clause in self._graph.cores)
        if state and not state.lemma and not ruled_out:
            return Move(state, onward)
        if not demand.deferred:
            outcome = self._graph.propose(demand, self._encoding, self._encoding.now)
            if outcome is None or isinstance(outcome, Move):
                return outcome
            demand.deferred = True
        return self._graph.propose(demand, self._encoding, gate)

    def _frames(self) -> Iterator[None]:
        """The cores of frame i cannot fulfil within i steps. Gate i+1 blocks frames i and up."""
        graph, encoding = self._graph, self._encoding
        frames: list[list[Core]] = [[]]
        gates = [encoding.now, self._gate()]
        while True:
            path: list[tuple[Demand, Move]] = []
            demand = self._start
            while True:
                level = len(frames) - 1 - len(path)
                outcome = graph.propose(demand, encoding, gates[level])
                if isinstance(outcome, Move):
                    path.append((demand, outcome))
                    if outcome.onward is None or outcome.onward.met:
                        self._succeed(path)
                        return
                    demand = outcome.onward
                    yield
                    continue
                if outcome is not None:
                    core = outcome
                    for member in outcome:
                        if member in core and member != demand.eventuality and len(frames) > 1:
                            smaller = tuple(one for one in core if one != member)
                            graph.work += 1
                            if not encoding.solve(smaller, demand.eventuality, gates[level]):
                                core = tuple(sorted({*encoding.core()[0], demand.eventuality}))
                            yield
                    frames[level].append((core, demand.eventuality))
                    encoding.block(gates[level + 1], demand.eventuality, core)
                elif not path:
                    return
                if not path:
                    break
                demand, _ = path.pop()
                yield
            frames.append([])
            gates.append(self._gate(gates[-1]))
            for level in range(len(frames) - 1):
                kept = []
                for core, eventuality in frames[level]:
                    graph.work += 1
                    if encoding.solve(core, eventuality, gates[level + 1]):
                        kept.append((core, eventuality))
                    else:
                        frames[level + 1].append((core, eventuality))
                        encoding.block(gates[level + 2], eventuality, core)
                    yield
                frames[level] = kept
                if not kept:
                    batch = list(chain.from_iterable(frames[level + 1 :]))
                    start = set(graph.tableau.members[self._start.clause])
                    place = next(i for i, (core, _) in enumerate(batch) if start.issuperset(core))
                    self._fail(batch, [(self._start, place)])
                    return
