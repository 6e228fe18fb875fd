"""An incremental SAT solver whose calls can be stopped."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager
from time import monotonic

from pysat.solvers import Cadical300, MinisatGH

from relkstar.logic.tree import Check

# What MiniSat may spend between two looks at the limits: some hundredths of a second.
_CONFLICTS = 4000
_PROPAGATIONS = 2_000_000
_SLICE_SECONDS = 0.1


class Solver:
    """MiniSat answers the many easy calls, as it has the least overhead. CaDiCaL gets the rest."""

    def __init__(self, check: Check) -> None:
        self.variables = 0
        self._check = check
        self._quick = MinisatGH()  # unlike Minisat22, it keeps to preferred values for good
        self._clauses: list[list[int]] = []
        self._phases: list[int] = []  # those that MiniSat has not been told
        self._urgency: dict[int, float] = {}
        self._ordered = 0  # the number of variables when MiniSat was last told their urgency
        self._hard_answer: list[int] | None = None  # a model or a core
        self._renew_budget()

    def variable(self, prefer_false: bool = True, urgency: float = 0.0) -> int:
        """A new variable. By default it is false wherever the solver is free to choose.

        Urgent variables are chosen first, until conflicts teach the solver a better order.
        """
        self.variables += 1
        if prefer_false:
            self._phases.append(-self.variables)
        if urgency:
            self._urgency[self.variables] = urgency
        return self.variables

    def add(self, clause: list[int]) -> None:
        self._quick.add_clause(clause)
        self._clauses.append(clause)

    def solve(self, assumptions: list[int]) -> bool:
        self._check()
        if self._phases:
            self._quick.set_phases(self._phases)
            self._phases = []
            if self._urgency and self.variables > self._ordered * 1.1:
                self._quick.set_activities(self._urgency)
                self._ordered = self.variables
        self._hard_answer = None
        # The budget spans many calls. Only a call that uses up a whole one is hard.
        for _ in range(2):
            answer: bool | None = self._quick.solve_limited(assumptions, expect_interrupt=True)
            if answer is not None:
                return answer
            self._renew_budget()
            self._check()
        return self._solve_hard(assumptions)

    def model(self) -> list[int]:
        """The literal that holds for each variable, in order."""
        model: list[int] = self._hard_answer or self._quick.get_model()
        if len(model) < self.variables:
            model += range(-len(model) - 1, -self.variables - 1, -1)
        return model

    def core(self) -> list[int]:
        """Assumptions that cannot hold together."""
        return self._hard_answer or self._quick.get_core() or []

    def _renew_budget(self) -> None:
        self._quick.conf_budget(_CONFLICTS)
        self._quick.prop_budget(_PROPAGATIONS + 4 * self.variables)

    def _solve_hard(self, assumptions: list[int], factor: bool = True) -> bool:
        """A fresh solver that takes the assumptions as facts may factor the problem, which makes
        pigeonholes far easier. The price is that its core has all the assumptions.
        """
        with Cadical300() as strong:
            strong.configure({"phase": 0, "lucky": 0})
            # The variables that factoring adds must come after all of ours.
            strong.add_clause([self.variables, -self.variables])
            for clause in (*self._clauses, *([literal] for literal in assumptions)):
                self._check()
                strong.add_clause(clause)
            strong.configure({"factor": int(factor)})
            if self._solve_in_slices(strong):
                if strong.nof_vars() > self.variables:
                    # PySAT aborts the process when it reads the value of an added variable.
                    return self._solve_hard(assumptions, factor=False)
                self._hard_answer = strong.get_model()
                return True
        self._hard_answer = assumptions
        self.add([-literal for literal in assumptions])
        return False

    def _solve_in_slices(self, strong: Cadical300) -> bool:
        """CaDiCaL cannot be interrupted, so it gets as many conflicts as fit in a slice of time."""
        conflicts = 1000
        while True:
            started = monotonic()
            strong.conf_budget(conflicts)
            with _interrupts_held():
                answer: bool | None = strong.solve_limited()
            if answer is not None:
                return answer
            self._check()
            in_time = monotonic() - started < _SLICE_SECONDS
            conflicts = conflicts * 2 if in_time else conflicts // 2 + 1


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """PySAT would answer Ctrl-C by jumping out of the solver, with an error of its own."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
