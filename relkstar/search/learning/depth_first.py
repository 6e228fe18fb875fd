"""Depth-first search for a run."""

from collections.abc import Iterator

from relkstar.search.learning.graph import Demand, Move, Outcome
from relkstar.search.learning.pursuit import Core, Path, Pursuit


def depth_first(pursuit: Pursuit) -> Iterator[None]:
    """Invariant: every block is that of a demand on the path, or follows from a core of the batch.

    So the batch stands on its own once the path is empty, and not before.
    """
    graph, encoding, gate = pursuit.graph, pursuit.encoding, pursuit.gate()
    members = graph.tableau.members
    path: Path = []
    batch: list[Core] = []
    demand = pursuit.start
    visited, blocked = {demand}, set()
    while True:
        yield
        outcome = _next_move(pursuit, demand, gate, visited)
        if isinstance(outcome, Move):
            onward = outcome.onward
            if onward is None or onward.met:
                pursuit.succeed([*path, (demand, outcome)])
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
            batch.append((outcome or members[demand.clause], demand.eventuality))
            encoding.block(gate, demand.eventuality, batch[-1][0])
        if not path:
            if outcome is not None:
                pursuit.fail(batch)
            return
        demand, move = path.pop()
        if move.state.lemma:
            graph.teach(encoding, move.state.lemma)


def _next_move(pursuit: Pursuit, demand: Demand, gate: int, visited: set[Demand]) -> Outcome:
    """The move that the demand had before, or one that fulfils, or any that is not blocked."""
    graph, encoding = pursuit.graph, pursuit.encoding
    state, onward = demand.state, demand.onward
    ruled_out = onward and (onward in visited or onward.clause in graph.cores)
    if state and not state.lemma and not ruled_out:
        return Move(state, onward)
    if not demand.deferred:
        outcome = graph.propose(demand, encoding, encoding.now)
        if outcome is None or isinstance(outcome, Move):
            return outcome
        demand.deferred = True
    return graph.propose(demand, encoding, gate)
