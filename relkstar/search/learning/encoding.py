"""One state's formulas in a SAT solver.

A formula's variable means "required here": a conjunction implies its operands, a disjunction one
of them, and diamonds and boxes are opaque. An eventuality also has a *trace* variable, which
implies the formula and passes to one operand, until it leaves the loop or ends in a diamond.
Formulas are encoded when they are first asked about.
"""

from collections.abc import Iterable

from relkstar.logic.clauses import Members
from relkstar.logic.tree import Check
from relkstar.logic.universe import AND, ATOM, BOX, DIAMOND, FALSE, NEGATED, NONE, OR, TRUE
from relkstar.sat import Solver
from relkstar.search.learning.shape import Shape

# A disjunction's alternatives, and for each its place in a model, its literal and itself.
_Choice = tuple[tuple[int, ...], list[tuple[int, int, int]]]


class Encoding:
    def __init__(self, shape: Shape, number: int, check: Check) -> None:
        self.number = number
        self.lemmas: set[int] = set()
        self._shape = shape
        self._universe = shape.universe
        self._check = check
        self._solver = Solver(check)
        true = self._solver.variable()
        self._solver.add([true])
        self._literals = {TRUE: true, FALSE: -true}
        self._traces: dict[int, int] = {}
        self._cones: dict[int, tuple[frozenset[int], list[_Choice]]] = {}
        self._undefined: list[int] = []
        self._retired = 0
        self._asked: Members = ()
        self._traced = NONE
        # A gate is a variable that switches clauses on. This one keeps traces out of diamonds.
        self.now = self._solver.variable()

    def solve(self, members: Members, eventuality: int = NONE, *gates: int) -> bool:
        """Whether the members have a model, with a trace from the eventuality that passes the gates."""
        try:
            assumptions = [self._literals[member] for member in members]
        except KeyError:
            assumptions = list(map(self._literal, members))
        if eventuality:
            assumptions = [*gates, self._trace(eventuality), *assumptions]
        if self._undefined:
            self._define()
        self._asked, self._traced = members, eventuality
        return self._solver.solve(assumptions)

    def core(self, gate: int = 0) -> tuple[Members, bool]:
        """After a failure: the members that caused it, and whether the gate had a part in it."""
        literals = set(self._solver.core())
        gated = gate in literals
        if self._traced and (gated or self._traces[self._traced] in literals):
            literals.add(self._literals[self._traced])
        return tuple(member for member in self._asked if self._literals[member] in literals), gated

    def walk(self) -> tuple[set[int], int]:
        """After a success: few formulas of the model, which hold the members and their parts.

        Also returns the diamond in which the trace ends, or NONE.
        """
        model = self._solver.model()
        traced, end = self._follow_trace(model) if self._traced else ((), NONE)
        held: set[int] = set()
        choices: list[_Choice] = []
        cones = self._cones
        for formula in (*reversed(self._asked), *traced):
            if formula not in held:
                formulas, more = cones.get(formula) or self._cone(formula)
                held |= formulas
                choices += more
        for alternatives, options in choices:
            if held.isdisjoint(alternatives):
                for place, literal, formula in options:
                    if model[place] == literal:
                        formulas, more = cones.get(formula) or self._cone(formula)
                        held |= formulas
                        choices += more
                        break
        return held, end

    def learn(self, lemma: int, members: Members) -> None:
        self.lemmas.add(lemma)
        self._solver.add([-self._literal(member) for member in members])

    def gate(self, below: int = 0) -> int:
        """A new gate, which the gate `below` switches on with itself."""
        gate = self._solver.variable()
        if below:
            self._solver.add([-below, gate])
        return gate

    def block(self, gate: int, eventuality: int, members: Members) -> None:
        """Behind the gate, no trace puts the eventuality off to a successor with these members."""
        universe = self._universe
        for diamond in self._shape.postponers[eventuality]:
            relation = universe.name[diamond]
            boxes = [universe.find(BOX, relation, one) for one in members if one != eventuality]
            if all(boxes):
                required = (-self._literal(box) for box in boxes)
                self._solver.add([-gate, -self._trace(diamond), *required])

    def retire(self, gates: Iterable[int]) -> None:
        for gate in gates:
            self._solver.add([-gate])
            self._retired += 1

    def is_worn(self) -> bool:
        """Whether retired gates, which lengthen every model, outweigh the cost of a fresh start."""
        return self._retired > 2000 + len(self._literals) + len(self.lemmas)

    def _literal(self, formula: int) -> int:
        if literal := self._literals.get(formula):
            return literal
        universe = self._universe
        kind = universe.kind[formula]
        if kind not in (ATOM, NEGATED):
            literal = self._solver.variable()
            self._undefined.append(formula)
        elif opposite := self._literals.get(universe.complement.get(formula, NONE)):
            literal = -opposite
        else:
            literal = self._solver.variable(True) * (1 if kind == ATOM else -1)
        self._literals[formula] = literal
        return literal

    def _define(self) -> None:
        universe, shape, add = self._universe, self._shape, self._solver.add
        while self._undefined:
            self._check()
            formula = self._undefined.pop()
            kind, unless = universe.kind[formula], -self._literals[formula]
            if kind == AND:
                for operand in universe.operands[formula]:
                    parts = shape.alternatives(operand) if shape.is_private(operand) else (operand,)
                    add([unless, *map(self._literal, parts)])
            elif kind == OR:
                add([unless, *map(self._literal, shape.alternatives(formula))])
            elif kind == DIAMOND and universe.operands[formula] != (TRUE,):
                add([unless, self._literal(universe.find(DIAMOND, universe.name[formula], TRUE))])

    def _trace(self, eventuality: int) -> int:
        universe, traces, add = self._universe, self._traces, self._solver.add
        if eventuality in traces:
            return traces[eventuality]
        traces[eventuality] = self._solver.variable()
        stack = [eventuality]
        while stack:
            formula = stack.pop()
            add([-traces[formula], self._literal(formula)])
            if universe.kind[formula] == DIAMOND:
                add([-traces[formula], -self.now])
                continue
            onward = []
            for operand in universe.operands[formula]:
                if universe.loop[operand] == universe.loop[formula]:
                    if operand not in traces:
                        traces[operand] = self._solver.variable()
                        stack.append(operand)
                    onward.append(traces[operand])
                elif universe.kind[formula] == OR:
                    onward.append(self._literal(operand))
            add([-traces[formula], *onward])
        return traces[eventuality]

    def _follow_trace(self, model: list[int]) -> tuple[list[int], int]:
        universe = self._universe
        path = [self._traced]
        loop = universe.loop[self._traced]
        while universe.loop[path[-1]] == loop:
            formula = path[-1]
            if universe.kind[formula] == DIAMOND:
                return path, formula
            for operand in universe.operands[formula]:
                inside = universe.loop[operand] == loop
                if inside or universe.kind[formula] == OR:
                    literal = self._traces[operand] if inside else self._literals[operand]
                    if model[abs(literal) - 1] == literal:
                        path.append(operand)
                        break
        return path, NONE

    def _cone(self, top: int) -> tuple[frozenset[int], list[_Choice]]:
        """What a formula requires outright, and the choices that it leaves."""
        universe = self._universe
        formulas, choices = {top}, []
        stack = [top]
        while stack:
            formula = stack.pop()
            if universe.kind[formula] == OR:
                alternatives = self._shape.alternatives(formula)
                literals = [self._literals[alternative] for alternative in alternatives]
                places = [abs(literal) - 1 for literal in literals]
                options = list(zip(places, literals, alternatives, strict=True))
                choices.append((alternatives, options))
            elif universe.kind[formula] == AND:
                stack += (part for part in universe.operands[formula] if part not in formulas)
                formulas.update(universe.operands[formula])
        self._cones[top] = frozenset(formulas), choices
        return self._cones[top]
