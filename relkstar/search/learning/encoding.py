"""One state's formulas in a SAT solver.

A formula's variable means "required here": a conjunction implies its operands, a disjunction one
of them, and diamonds and boxes are opaque. An eventuality also has a *trace* variable, which
implies the formula and passes to one operand, until it leaves the loop or ends in a diamond.
Formulas are encoded when they are first asked about.
"""

from collections import defaultdict, deque
from collections.abc import Callable, Iterable
from itertools import compress, repeat
from operator import eq, itemgetter

from relkstar.logic.clauses import Members
from relkstar.logic.sat import Solver
from relkstar.logic.tree import Check
from relkstar.logic.universe import AND, ATOM, DIAMOND, FALSE, NEGATED, NONE, OR, TRUE
from relkstar.search.learning.shape import Shape

_CORES = 32  # recent ones, for each eventuality


class Encoding:
    def __init__(self, shape: Shape, number: int, check: Check) -> None:
        self.number = number
        self.lemmas: set[int] = set()
        self.news: list[int] = []  # the formulas that it has encoded since this was last emptied
        self._shape = shape
        self._universe = shape.universe
        self._check = check
        self._solver = Solver(check)
        true = self._solver.variable()
        self._solver.add([true])
        self._literals = {TRUE: true, FALSE: -true}
        self._any_diamonds: dict[str, int] = {}
        self._requests: dict[tuple[str, int], int] = {}
        self._traces: dict[int, int] = {}
        self._formulas: dict[int, int] = {}  # for each literal
        self._members: list[int] = []  # those of them that an α-clause can have
        self._read_members: Callable[[list[int]], Iterable[int]] | None = None
        self._model: list[int] = []
        self._recent_cores: dict[int, deque[Members]] = defaultdict(lambda: deque(maxlen=_CORES))
        self._undefined: list[int] = []
        self._retired = 0
        self._asked: Members = ()
        self._traced = NONE
        # A gate is a variable that switches clauses on. This one keeps traces out of diamonds.
        self.now = self._solver.variable()

    def solve(self, members: Members, eventuality: int = NONE, *gates: int) -> bool:
        """Whether the members have a model in which the eventuality's trace passes the gates."""
        try:
            assumptions = list(map(self._literals.__getitem__, members))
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
        core = tuple([member for member in self._asked if self._literals[member] in literals])
        if gated and gate == self.now:
            self._recent_cores[self._traced].appendleft(core)
        return core, gated

    def found(self) -> tuple[Iterable[int], int]:
        """After a success: the α-clause of the model, and the diamond in which the trace ends.

        The solver makes a formula true only when it must, so the model asks for nothing needless.
        """
        model = self._model = self._solver.model()
        self._read_members = self._read_members or self._reader()
        return self._read_members(model), self._follow_trace(model) if self._traced else NONE

    def __contains__(self, formula: int) -> bool:
        """Whether the model last found has the formula."""
        literal = self._literals.get(formula)
        return literal is not None and self._model[abs(literal) - 1] == literal

    def held(self) -> set[int]:
        """All formulas of the model last found."""
        return set(map(self._formulas.get, self._model, repeat(TRUE)))

    def known_core(self, members: Members, eventuality: int) -> Members | None:
        """A recent core among the members that cannot fulfil the eventuality now."""
        includes = set(members).issuperset
        return next(filter(includes, self._recent_cores[eventuality]), None)

    def reorder(self) -> None:
        self._solver.reorder()

    def learn(self, lemma: int, members: Members) -> None:
        self.lemmas.add(lemma)
        self._solver.add([-self._premise(member) for member in members])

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
            parts = [(relation, member) for member in members if member != eventuality]
            if all(map(universe.boxes_by_part.__contains__, parts)):
                requested = [-self._requested(part) for part in parts]
                self._solver.add([-gate, -self._trace(diamond), *requested])

    def retire(self, gates: Iterable[int]) -> None:
        for gate in gates:
            self._solver.add([-gate])
            self._retired += 1

    def is_worn(self) -> bool:
        """Whether retired gates, which lengthen every model, outweigh the cost of a fresh start."""
        return self._retired > 2000 + len(self._literals) + len(self.lemmas)

    def _reader(self) -> Callable[[list[int]], Iterable[int]]:
        """Reads a model's α-clause in ascending order, without a loop in Python."""
        members = self._members
        members.sort()
        literals = list(map(self._literals.__getitem__, members))
        # With fewer than two places, `itemgetter` would not give a tuple.
        values = itemgetter(*(abs(literal) - 1 for literal in literals), 0, 0)
        return lambda model: compress(members, map(eq, values(model), literals))

    def _literal(self, formula: int) -> int:
        if literal := self._literals.get(formula):
            return literal
        universe = self._universe
        kind = universe.kind[formula]
        if kind not in (ATOM, NEGATED):
            literal = self._solver.variable(urgency=self._shape.urgency(formula), rank=formula)
            self._undefined.append(formula)
        elif opposite := self._literals.get(universe.complement.get(formula, NONE)):
            literal = -opposite
        else:
            atom = formula if kind == ATOM else universe.opposite(formula) or formula
            literal = self._solver.variable(prefer_false=False, rank=atom)
            literal *= 1 if kind == ATOM else -1
        self._literals[formula] = literal
        self._formulas[literal] = formula
        self.news.append(formula)
        if formula in universe.literals:
            self._members.append(formula)
            self._read_members = None
        return literal

    def _requested(self, part: tuple[str, int]) -> int:
        """A variable that is true if some box hands the formula on over the relation."""
        boxes = self._universe.boxes_by_part[part]
        if len(boxes) == 1:
            return self._literal(boxes[0])
        if part not in self._requests:
            self._requests[part] = self._solver.variable()
            for box in boxes:
                self._solver.add([-self._literal(box), self._requests[part]])
        return self._requests[part]

    def _premise(self, formula: int) -> int:
        """In a lemma, `<a>true` stands for every diamond of the relation."""
        if self._universe.operands[formula] == (TRUE,):
            return self._any_diamond(formula)
        return self._literal(formula)

    def _any_diamond(self, diamond: int) -> int:
        relation = self._universe.name[diamond]
        if relation not in self._any_diamonds:
            self._any_diamonds[relation] = self._solver.variable()
        return self._any_diamonds[relation]

    def _define(self) -> None:
        universe, shape, add = self._universe, self._shape, self._solver.add
        while self._undefined:
            self._check()
            formula = self._undefined.pop()
            kind, unless = universe.kind[formula], -self._literals[formula]
            if kind == AND:
                for operand in universe.operands[formula]:
                    parts = universe.parts(operand) if shape.is_private(operand) else (operand,)
                    add([unless, *map(self._literal, parts)])
            elif kind == OR:
                add([unless, *map(self._literal, universe.parts(formula))])
            elif kind == DIAMOND:
                add([unless, self._any_diamond(formula)])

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

    def _follow_trace(self, model: list[int]) -> int:
        universe, formula = self._universe, self._traced
        loop = universe.loop[formula]
        while universe.loop[formula] == loop:
            if universe.kind[formula] == DIAMOND:
                return formula
            for operand in universe.operands[formula]:
                inside = universe.loop[operand] == loop
                if inside or universe.kind[formula] == OR:
                    literal = self._traces[operand] if inside else self._literals[operand]
                    if model[abs(literal) - 1] == literal:
                        formula = operand
                        break
        return NONE
