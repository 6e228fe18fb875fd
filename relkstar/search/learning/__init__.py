"""The learning search: SAT solvers choose the links, and failures become lemmas."""

from collections.abc import Iterator

from relkstar.logic.clauses import request
from relkstar.logic.tree import Check
from relkstar.pruning import CAUTIOUS, EAGER
from relkstar.search.learning.fulfilment import Fulfilment
from relkstar.search.learning.graph import Demand, Graph, Move, State
from relkstar.search.learning.recall import recall
from relkstar.store.problem import ROOT
from relkstar.store.tableau import Tableau

_FIRST_ROUND = 200  # in solver calls
_PROBE_SHARE = 1 / 8


class LearningSearch:
    """Depth first, so that lemmas come soon; but each round also gives every open demand a share
    of its effort, so that a costly diamond cannot hide a cheap refutation beside it (Figure 3).
    """

    def __init__(self, tableau: Tableau, check: Check) -> None:
        self._tableau = tableau
        self._check = check
        self._graph = Graph(tableau, check)
        recall(self._graph, check)
        self._root = self._graph.demand(ROOT)
        self._graph.agenda.append(self._root)
        self._failures: dict[int, int] = {}  # for each diamond, when its successor last failed
        self._finished = False

    def grow(self) -> Iterator[None]:
        if self._finished:
            raise AssertionError("the rules do not confirm what the learning search found")
        graph = self._graph
        quota = max(_FIRST_ROUND, graph.work)
        goal = graph.work + quota
        while True:
            yield from self._work_until(goal)
            shares = {} if ROOT in graph.cores else self._open_demands()
            if not shares:
                if ROOT in graph.cores:
                    graph.refute(self._root)
                self._finished = True
                return
            main = [demand for demand in graph.agenda if demand in shares]
            main = [*reversed(shares), *main]
            if graph.work >= goal:
                break
            graph.agenda = main
        for demand, share in shares.items():
            graph.agenda = [demand]
            yield from self._work_until(graph.work + int(quota * _PROBE_SHARE * share))
        graph.agenda = main

    def prunings(self) -> tuple[str, ...]:
        return (CAUTIOUS, EAGER) if self._finished else (CAUTIOUS,)

    def _work_until(self, goal: int) -> Iterator[None]:
        graph = self._graph
        while graph.agenda and graph.work < goal and ROOT not in graph.cores:
            self._attend(graph.agenda.pop())
            yield

    def _attend(self, demand: Demand) -> None:
        graph = self._graph
        for parent, _ in demand.parents:
            if not parent.lemma:
                break
        else:
            if demand is not self._root:
                return
        if not demand.met and not self._try_at_once(demand):
            if demand.clause not in graph.cores:
                graph.agenda.append(demand)
                demand.search = demand.search or Fulfilment(graph, demand).steps()
                graph.work += 1
                if next(demand.search, True):
                    demand.search = None
        elif demand.state and not demand.state.expanded:
            self._expand(demand.state)

    def _try_at_once(self, demand: Demand) -> bool:
        """Meet or refute the demand, if that takes no search for a run. Returns whether it is met."""
        graph = self._graph
        state, onward = demand.state, demand.onward
        if demand.clause in graph.cores:
            graph.refute(demand)
        elif state and not state.lemma and (onward is None or onward.met):
            graph.meet(demand, Move(state, onward))
        elif not demand.deferred:
            encoding = graph.encoding(demand.solver)
            outcome = graph.propose(demand, encoding, encoding.now if demand.eventuality else 0)
            if isinstance(outcome, Move):
                graph.meet(demand, outcome)
            else:
                demand.deferred = True
        return demand.met

    def _expand(self, state: State) -> None:
        """Try all of a state's successors before going deeper into any."""
        graph, universe = self._graph, self._tableau.universe
        members = self._tableau.members[state.clause]
        diamonds = sorted(universe.diamonds.intersection(members))
        diamonds.sort(key=lambda diamond: self._failures.get(diamond, 0), reverse=True)
        requests: dict[str, list[int]] = {}
        demands = []
        for diamond in diamonds:
            relation = universe.name[diamond]
            if relation not in requests:
                requests[relation] = request(universe, members, relation)
            demand = graph.successor(state, diamond, requests[relation])
            if not demand.met or demand.clause in graph.cores:
                self._try_at_once(demand)
            if state.lemma:
                self._failures[diamond] = graph.work
                return
            demands.append(demand)
        state.expanded = True
        graph.agenda += reversed(demands)

    def _open_demands(self) -> dict[Demand, float]:
        """The demands that the root still waits for, nearest first, each with its fair share."""
        shares = {self._root: 1.0}
        queue = [self._root]
        waiting = {}
        for demand in queue:
            self._check()
            if demand.met and demand.state and demand.state.expanded:
                successors = demand.state.successors.values()
                for successor in successors:
                    if successor not in shares:
                        shares[successor] = shares[demand] / len(successors)
                        queue.append(successor)
            else:
                waiting[demand] = shares[demand]
        total = sum(waiting.values()) or 1.0
        return {demand: share / total for demand, share in waiting.items()}
