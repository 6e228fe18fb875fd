"""A model checker that works on formulas as they were written.

It shares nothing with the reductions, the compiler or the searches, so it can vouch for them.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from relkstar.logic.kripke import Model
from relkstar.logic.statement import Statement
from relkstar.logic.tree import Check, Tree, never_stop, operands


def is_model(model: Model, statement: Statement, check: Check = never_stop) -> bool:
    from relkstar.questions.reduction import reduce

    reduction = reduce(statement)
    return satisfies(model, reduction.tree[: reduction.root + 1])


def satisfies(model: Model, tree: Tree) -> bool:
    """Whether the formula holds at the model's root."""
    return bool(_Checker(model, tree).run())


# A move of a program's automaton: from a place, by a step or a test of the tree or by nothing
# (None), to a place. The automaton starts at place 0 and ends at place 1.
_Move = tuple[int, int | None, int]
_Neighbours = Mapping[int, list[int]]


class _Checker:
    """Down the tree to find where each formula is asked about, then up to find where it holds."""

    def __init__(self, model: Model, tree: Tree) -> None:
        self._model = model
        self._tree: list[Any] = tree
        self._after: dict[str, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
        self._before: dict[str, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
        for relation, source, target in model.edges:
            self._after[relation][source].append(target)
            self._before[relation][target].append(source)
        self._where: dict[str, set[int]] = defaultdict(set)
        for state, true in model.states.items():
            for atom in true:
                self._where[atom].add(state)
        self._asked: dict[int, set[int]] = {len(tree) - 1: {model.root}}
        self._owned: set[int] = set()
        self._holds: dict[int, set[int]] = {}
        self._last_use: dict[int, int] = {}

    def run(self) -> set[int]:
        tree = self._tree
        for index in reversed(range(len(tree))):
            if asked := self._asked.get(index):
                for part, states in self._questions(index, asked):
                    self._last_use.setdefault(part, index)
                    self._ask(part, states)
        spent = defaultdict(list)
        for part, index in self._last_use.items():
            spent[index].append(part)
        for index in sorted(self._asked):
            asked = self._asked.pop(index)
            self._holds[index] = self._truth(index, asked) if asked else set()
            for part in spent.pop(index, ()):
                del self._holds[part]
        return self._holds[len(tree) - 1]

    def _ask(self, part: int, states: set[int]) -> None:
        """Most formulas are asked where their one parent is, and can share its set."""
        known = self._asked.setdefault(part, states)
        if part in self._owned:
            known |= states
        elif known is not states:
            self._asked[part] = known | states
            self._owned.add(part)

    def _questions(self, index: int, asked: set[int]) -> Iterator[tuple[int, set[int]]]:
        node = self._tree[index]
        if node[0] not in ("diamond", "box"):
            yield from ((part, asked) for part in operands(node))
            return
        moves = self._automaton(node[1])
        reached = self._explore(moves, asked)
        yield node[2], reached[1]
        for place, label, _ in moves:
            if label is not None and self._tree[label][0] == "test":
                yield self._tree[label][1], reached[place]

    def _truth(self, index: int, asked: set[int]) -> set[int]:
        kind, *parts = self._tree[index]
        if kind in ("true", "false"):
            return asked if kind == "true" else set()
        if kind == "atom":
            return asked & self._where[parts[0]]
        last = self._holds[parts[-1]]
        if kind in ("diamond", "box"):
            moves = self._automaton(parts[0])
            reached = self._explore(moves, asked)
            goals = reached[1] & last if kind == "diamond" else reached[1] - last
            backwards = [(end, label, start) for start, label, end in moves]
            succeeding = self._explore(backwards, goals, within=reached)[0]
            return asked & succeeding if kind == "diamond" else asked - succeeding
        if kind == "not":
            return asked - last
        first = asked & self._holds[parts[0]]
        if kind == "and":
            return first & last
        if kind == "or":
            return first | (asked & last)
        return asked - (first - last if kind == "implies" else first ^ (asked & last))

    def _automaton(self, program: int) -> list[_Move]:
        moves: list[_Move] = []
        places = 2
        stack = [(0, program, 1)]
        while stack:
            start, index, end = stack.pop()
            kind, *parts = self._tree[index]
            if kind == "sequence":
                stack += ((start, parts[0], places), (places, parts[1], end))
            elif kind == "choice":
                stack += ((start, parts[0], end), (start, parts[1], end))
            elif kind == "star":
                moves += ((start, None, places), (places, None, end))
                stack.append((places, parts[0], places))
            else:
                moves.append((start, index, end))
            places += 1
        return moves

    def _explore(
        self, moves: list[_Move], states: set[int], within: dict[int, set[int]] | None = None
    ) -> dict[int, set[int]]:
        """The states at each place of the automaton.

        Forwards from place 0, every test passes. Backwards from place 1, `within` what was reached
        forwards, tests are decided.
        """
        leaving = defaultdict(list)
        for start, label, end in moves:
            leaving[start].append((label, end))
        neighbours = self._after if within is None else self._before
        reached: dict[int, set[int]] = defaultdict(set)
        arrivals = [(0 if within is None else 1, states)]
        while arrivals:
            place, states = arrivals.pop()
            new = states - reached[place]
            if within is not None:
                new &= within[place]
            reached[place] |= new
            for label, end in leaving[place] if new else ():
                node: Any = ("skip",) if label is None else self._tree[label]
                if node[0] == "step":
                    arrivals.append((end, _image(neighbours[node[1]], new)))
                elif node[0] == "test" and within is not None:
                    arrivals.append((end, new & self._holds[node[1]]))
                else:
                    arrivals.append((end, new))
        return reached


def _image(neighbours: _Neighbours, states: set[int]) -> set[int]:
    return set[int]().union(*filter(None, map(neighbours.get, states)))
