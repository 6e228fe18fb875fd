"""The paper's α- and β-links (section 5), one at a time."""

from collections import defaultdict
from functools import cache

from relkstar.logic.clauses import ALPHA, BETA, Members, beta_successor, demanded, induced
from relkstar.logic.universe import NONE
from relkstar.store.tableau import Tableau


class Expansion:
    def __init__(self, tableau: Tableau) -> None:
        self._tableau = tableau
        self._universe = tableau.universe
        self._missing: dict[int, list[tuple[int, int]]] = {}
        self._expanded: set[int] = set()
        self._opposites = cache(self._opposites_of)
        self.successors: dict[int, list[int]] = defaultdict(list)
        for source, _, _, _, target in tableau.links:
            self.successors[source].append(target)

    def is_expanded(self, clause: int) -> bool:
        if clause not in self._expanded and clause not in self._missing:
            # The order of a clause's links is fixed, so those that it has are the first ones.
            links = self._links_of(clause)[len(self.successors[clause]) :]
            if links:
                self._missing[clause] = links[::-1]
            else:
                self._expanded.add(clause)
        return clause in self._expanded

    def add_link(self, clause: int) -> int:
        """Give its next link to a clause for which `is_expanded` said no. Returns the successor."""
        tableau, universe = self._tableau, self._universe
        missing = self._missing[clause]
        formula, alternative = missing[-1]
        members = tableau.members[clause]
        if alternative:
            target = tableau.clause(beta_successor(universe, members, formula, alternative))
            tableau.beta_link(clause, formula, alternative, target)
        else:
            target = tableau.clause(induced(universe, demanded(universe, members, formula)))
            tableau.alpha_link(clause, formula, target)
        missing.pop()
        if not missing:
            del self._missing[clause]
            self._expanded.add(clause)
        self.successors[clause].append(target)
        return target

    def _links_of(self, clause: int) -> list[tuple[int, int]]:
        """The formula and the alternative of each link that the clause has when it is expanded."""
        universe, members = self._universe, self._tableau.members[clause]
        if self._tableau.kind[clause] == ALPHA:
            diamonds = sorted(universe.diamonds.intersection(members))
            diamonds.sort(key=lambda diamond: diamond not in universe.eventualities)
            return [(diamond, NONE) for diamond in diamonds]
        if self._tableau.kind[clause] == BETA:
            formula = self._disjunction_to_expand(members)
            alternatives = list(universe.operands[formula])
            if formula not in universe.eventualities:
                alternatives.sort(key=lambda alternative: alternative not in members)
            return [(formula, alternative) for alternative in alternatives]
        return []

    def _disjunction_to_expand(self, members: Members) -> int:
        """One that leaves no real choice, as an alternative clashes at once. Or else the first."""
        present = set(members)
        disjunctions = sorted(present - self._universe.literals)
        forced = (one for one in disjunctions if not present.isdisjoint(self._opposites(one)))
        return next(forced, disjunctions[0])

    def _opposites_of(self, disjunction: int) -> frozenset[int]:
        universe = self._universe
        members = induced(universe, universe.operands[disjunction])
        return frozenset(universe.complement.get(member, NONE) for member in members)
