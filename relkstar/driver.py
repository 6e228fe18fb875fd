"""The incremental decision procedure (Figure 4): add links, run the rules, look at the root."""

from time import monotonic

from relkstar.logic.tree import Check
from relkstar.rules.pruning import Pruner
from relkstar.search import make_search
from relkstar.store.problem import ROOT
from relkstar.store.tableau import Tableau

# `auto` keeps to the paper's procedure while a person could read the tableau.
READABLE_CLAUSES = 300
READABLE_MEMBERS = 20_000

_SECONDS_BETWEEN_SAVES = 0.2


def has_model(tableau: Tableau) -> bool | None:
    """The verdict, as far as the rules have derived it. Nothing else gives one."""
    if tableau.holds("refuted", ROOT):
        return False
    return True if tableau.holds("evident", ROOT) else None


def first_method(nodes: int) -> str:
    """Where `auto` begins, for a formula of this size."""
    return "paper" if nodes <= READABLE_MEMBERS else "learning"


def decide(
    tableau: Tableau, method: str, pruner: Pruner, check: Check, while_readable: bool = False
) -> None:
    """Grow the tableau until its root is refuted or evident, or until `check` raises."""
    search = make_search(method, tableau, check)
    saved = monotonic()
    while has_model(tableau) is None:
        for _ in search.grow():
            check()
            if while_readable and not _is_readable(tableau):
                return
            if monotonic() > saved + _SECONDS_BETWEEN_SAVES:
                tableau.save()
                saved = monotonic()
        tableau.save()
        for pruning in search.prunings():
            if has_model(tableau) is None:
                pruner.prune(pruning, check)
                tableau.pruned_by.add(pruning)


def _is_readable(tableau: Tableau) -> bool:
    return len(tableau) <= READABLE_CLAUSES and tableau.size <= READABLE_MEMBERS
