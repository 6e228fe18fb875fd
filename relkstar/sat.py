"""An incremental SAT solver whose calls can be stopped."""

from collections.abc import Iterable
from time import monotonic

from pysat.solvers import Cadical195, Minisat22

from relkstar.logic.tree import Check

# About a tenth of a second of MiniSat's work.
_PROPAGATIONS = 2_000_000
_SLICE_SECONDS = 0.1


class Solver:
    """MiniSat answers the many easy calls, as it has the least overhead. CaDiCaL gets the rest."""

    def __init__(self, check: Check) -> None:
        self._check = check
        self._quick = Minisat22()
        self._quick.prop_budget(_PROPAGATIONS)
        self._strong: Cadical195 | None = None
        self._answered = self._quick
        self._unsent: list[list[int]] = []  # the clauses that CaDiCaL has not seen
        self._phases: list[int] = []
        self.variables = 0

    def variable(self, preferred: bool = False) -> int:
        """A new variable, and the value that it takes where the solver is free to choose."""
        self.variables += 1
        self._phases.append(self.variables if preferred else -self.variables)
        return self.variables

    def add(self, clause: Iterable[int]) -> None:
        literals = list(clause)
        self._quick.add_clause(literals)
        self._unsent.append(literals)

    def solve(self, assumptions: list[int]) -> bool:
        self._check()
        if self._phases:
            self._quick.set_phases(self._phases)
            self._phases = []
        self._answered = self._quick
        # The budget spans many calls. Only a call that uses up a whole one is hard.
        for _ in range(2):
            answer: bool | None = self._quick.solve_limited(assumptions, expect_interrupt=True)
            if answer is not None:
                return answer
            self._quick.prop_budget(_PROPAGATIONS)
            self._check()
        return self._solve_hard(assumptions)

    def model(self) -> list[int]:
        """The literal that holds for each variable, in order."""
        model: list[int] = self._answered.get_model()
        model += range(-len(model) - 1, -self.variables - 1, -1)
        return model

    def core(self) -> list[int]:
        """Assumptions that cannot hold together."""
        return self._answered.get_core() or []

    def _solve_hard(self, assumptions: list[int]) -> bool:
        self._answered = self._strong = self._strong or Cadical195()
        while self._unsent:
            self._check()
            self._strong.add_clause(self._unsent.pop())
        conflicts = 100
        while True:
            started = monotonic()
            self._strong.conf_budget(conflicts)
            answer: bool | None = self._strong.solve_limited(assumptions)
            if answer is not None:
                return answer
            self._check()
            conflicts = (
                conflicts * 2 if monotonic() - started < _SLICE_SECONDS else conflicts // 2 + 1
            )
