"""The formulas that can matter at one position of a path, as clauses for a SAT solver."""

from collections.abc import Iterable

from relkstar.logic.tree import Check
from relkstar.logic.universe import AND, BOX, DIAMOND, FALSE, NEGATED, NONE, OR, TRUE, Universe


class Layer:
    """Variables count from 1, and each position that has this layer shifts them.

    A formula's literal means "required here". An eventuality also has a *trace*, which means
    "required, and fulfilled before the path closes its loop".
    """

    def __init__(self, universe: Universe, entries: Iterable[int], check: Check) -> None:
        self.variables = 1
        self.literals = {TRUE: 1, FALSE: -1}
        self.traces: dict[int, int] = {}
        self.clauses = [[1]]
        # Unless one of the literals holds, the next position has the formula, or if True its trace.
        self.handed_on: list[tuple[list[int], int, bool]] = []
        self._universe = universe
        self._formulas: list[int] = []
        self._edges: dict[str, int] = {}  # whether the step is one of this relation
        self._inlined: set[int] = set()
        for formula in entries:
            self._literal(formula)
        for formula in self._formulas:
            check()
            self._define(formula)
        for formula in self._formulas:
            if formula in self.traces:
                self._define_trace(formula)
            if universe.kind[formula] == BOX and (edge := self._edges.get(universe.name[formula])):
                unless = [-edge, -self.literals[formula]]
                self.handed_on.append((unless, universe.operands[formula][0], False))
        self.exits = tuple(sorted({formula for _, formula, _ in self.handed_on}))

    def _variable(self) -> int:
        self.variables += 1
        return self.variables

    def _literal(self, formula: int) -> int:
        if formula not in self.literals:
            universe = self._universe
            opposite = self.literals.get(universe.complement.get(formula, NONE))
            sign = -1 if universe.kind[formula] == NEGATED else 1
            self.literals[formula] = -opposite if opposite else sign * self._variable()
            self._formulas.append(formula)
            if formula in universe.eventualities:
                self.traces[formula] = self._variable()
        return self.literals[formula]

    def _define(self, formula: int) -> None:
        universe, unless = self._universe, -self.literals[formula]
        kind = universe.kind[formula]
        if kind == AND:
            for operand in universe.operands[formula]:
                # Most laws are disjunctions that nothing else uses. Those need no variable.
                is_new = operand not in self._inlined and operand not in self.literals
                if is_new and universe.kind[operand] == OR and not universe.loop[operand]:
                    self._inlined.add(operand)
                    self.clauses.append([unless, *map(self._literal, universe.parts(operand))])
                else:
                    self.clauses.append([unless, self._literal(operand)])
        elif kind == OR:
            self.clauses.append([unless, *map(self._literal, universe.parts(formula))])
        elif kind == DIAMOND:
            relation = universe.name[formula]
            if relation not in self._edges:
                self._edges[relation] = self._variable()
            self.clauses.append([unless, self._edges[relation]])
            self.handed_on.append(([unless], universe.operands[formula][0], False))

    def _define_trace(self, eventuality: int) -> None:
        universe, unless = self._universe, -self.traces[eventuality]
        kind, operands = universe.kind[eventuality], universe.operands[eventuality]
        self.clauses.append([unless, self.literals[eventuality]])
        if kind == DIAMOND:
            self.handed_on.append(([unless], operands[0], True))
            return
        loop = universe.loop[eventuality]
        onward = [self.traces[part] for part in operands if universe.loop[part] == loop]
        if kind == OR:
            onward += (self.literals[part] for part in operands if universe.loop[part] != loop)
        self.clauses.append([unless, *onward])
