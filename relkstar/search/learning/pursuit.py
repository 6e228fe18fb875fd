"""What the two searches for a run share: a solver, and the ways in which they can end."""

from relkstar.logic.clauses import Members
from relkstar.search.learning.graph import Demand, Graph, Move

# Formulas that cannot fulfil the eventuality, which is one of them.
Core = tuple[Members, int]
Path = list[tuple[Demand, Move]]


class Pursuit:
    """The search for one demand's run. All of it happens in that demand's solver."""

    def __init__(self, graph: Graph, start: Demand) -> None:
        self.graph = graph
        self.start = start
        self.encoding = graph.encoding(start.solver)
        self._gates: list[int] = []

    def gate(self, below: int = 0) -> int:
        self._gates.append(self.encoding.gate(below))
        return self._gates[-1]

    def succeed(self, path: Path) -> None:
        """The path ends in a run. Meet its demands from the end, as far as its states live."""
        for demand, move in reversed(path):
            if not demand.met:
                if move.state.lemma:
                    return
                self.graph.meet(demand, move)

    def fail(self, batch: list[Core]) -> None:
        """The cores become lemmas, by which the solver then refutes the start at once."""
        for core in self.graph.record(self.encoding, batch):
            self.graph.teach(self.encoding, core)
        self.graph.propose(self.start, self.encoding)

    def close(self) -> None:
        self.encoding.retire(self._gates)
