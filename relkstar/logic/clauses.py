"""Clauses, and what links do to them and to their claims (sections 3 and 5 of the paper)."""

from collections.abc import Collection, Container, Iterable, Iterator
from itertools import product
from typing import Protocol

from relkstar.logic.universe import AND, DIAMOND, FALSE, OR, TRUE, Universe

# A clause's formulas, in ascending order.
Members = tuple[int, ...]

CLASHED, ALPHA, BETA = "clashed", "alpha", "beta"

# Where a claim goes over a link, if it goes on to no eventuality of the successor.
FULFILLED = 0


class Held(Protocol):
    """Formulas that an α-clause supports."""

    def __contains__(self, formula: int, /) -> bool: ...


def induced(universe: Universe, formulas: Iterable[int]) -> set[int]:
    """The induced clause: the formulas with their top-level conjunctions taken apart."""
    members: set[int] = set()
    opened = {TRUE}
    stack = list(formulas)
    while stack:
        formula = stack.pop()
        if formula in opened:
            continue
        if universe.kind[formula] == AND:
            opened.add(formula)
            stack += universe.operands[formula]
        else:
            members.add(formula)
    return members


def classify(universe: Universe, members: Collection[int]) -> str:
    if not set(map(universe.complement.get, members)).isdisjoint(members):
        return CLASHED
    return ALPHA if universe.literals.issuperset(members) else BETA


def request(universe: Universe, members: Iterable[int], relation: str) -> list[int]:
    return list(filter(None, map(universe.boxes.get(relation, {}).get, members)))


def demanded(universe: Universe, members: Iterable[int], diamond: int) -> set[int]:
    """What the successor for a diamond must satisfy: the request and the diamond's operand."""
    formulas = {*request(universe, members, universe.name[diamond]), *universe.operands[diamond]}
    return formulas - {TRUE}


def beta_successor(
    universe: Universe, members: Iterable[int], formula: int, alternative: int
) -> set[int]:
    return (set(members) - {formula}) | induced(universe, (alternative,))


def carried(universe: Universe, eventuality: int, operand: int, successor: Container[int]) -> int:
    """The member of `successor` that takes the claim over when a link picks `operand`."""
    loop = universe.loop[eventuality]
    if universe.loop[operand] != loop:
        return FULFILLED
    while operand not in successor:
        (operand,) = (part for part in universe.operands[operand] if universe.loop[part] == loop)
    return operand


def supported(universe: Universe, literals: Iterable[int], formulas: Iterable[int]) -> set[int]:
    """Which of `formulas`, and of their parts outside modalities, the α-clause supports."""
    held = {TRUE, *literals}
    decided = {FALSE, *held}
    stack = list(formulas)
    while stack:
        formula = stack[-1]
        kind = universe.kind[formula]
        if formula not in decided and kind in (AND, OR):
            parts = universe.operands[formula]
            if not decided.issuperset(parts):
                stack += parts
                continue
            if held.issuperset(parts) if kind == AND else not held.isdisjoint(parts):
                held.add(formula)
        decided.add(stack.pop())
    return held


def put_off_to(universe: Universe, eventuality: int, held: Held) -> list[int]:
    """Where a claim can go among the formulas `held`: to diamonds, or just to FULFILLED."""
    loop = universe.loop[eventuality]
    diamonds = []
    seen = {eventuality}
    stack = [eventuality]
    while stack:
        formula = stack.pop()
        if universe.kind[formula] == DIAMOND:
            diamonds.append(formula)
            continue
        for operand in universe.operands[formula]:
            if operand not in held or operand in seen:
                continue
            if universe.loop[operand] == loop:
                seen.add(operand)
                stack.append(operand)
            elif universe.kind[formula] == OR:
                return [FULFILLED]
    return diamonds


def literals_of(universe: Universe) -> list[int]:
    """The literals of the least universe that holds the root."""
    return sorted(universe.reachable((universe.root,)) & universe.literals)


def alpha_clauses(universe: Universe) -> Iterator[Members]:
    """Every α-clause over the root's literals."""
    literals = literals_of(universe)
    for chosen in product((False, True), repeat=len(literals)):
        members = tuple(literal for literal, taken in zip(literals, chosen, strict=True) if taken)
        if classify(universe, members) == ALPHA:
            yield members
