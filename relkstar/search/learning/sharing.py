"""Lemmas that are worth teaching to every solver, not only to the one that ran into them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator


class Sharing:
    """Pairs a lemma with a solver as soon as the solver has met all of the lemma's formulas."""

    def __init__(self) -> None:
        self._formulas: dict[int, list[int]] = {}  # of each lemma
        self._lemmas: dict[int, list[int]] = defaultdict(list)  # that have a formula
        self._solvers: dict[int, set[int]] = defaultdict(set)  # that have met a formula

    def add_lemma(self, lemma: int, formulas: list[int]) -> Iterable[int]:
        """The solvers that are ready for it."""
        if lemma in self._formulas or not formulas:
            return ()
        self._formulas[lemma] = formulas
        for formula in formulas:
            self._lemmas[formula].append(lemma)
        return sorted(set.intersection(*(self._solvers[formula] for formula in formulas)))

    def add_formulas(self, solver: int, formulas: Iterable[int]) -> Iterator[int]:
        """The lemmas for which they make the solver ready."""
        for formula in formulas:
            self._solvers[formula].add(solver)
            for lemma in self._lemmas.get(formula, ()):
                if all(solver in self._solvers[other] for other in self._formulas[lemma]):
                    yield lemma
