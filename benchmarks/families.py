"""Scalable families of problems in native syntax, with answers known by construction.

Each generator takes a size of at least 2 and returns a formula with "sat" or "unsat".
"""

from collections.abc import Callable, Iterable, Sequence
from itertools import combinations

Instance = tuple[str, str]


def counter(bits: int) -> Instance:
    """A binary counter goes from zero to all ones. Every model has 2^bits states."""
    names = _names("c", bits)
    return _all([_counting(names), f"<>*{_all(names)}"]), "sat"


def counter_overflow(bits: int) -> Instance:
    """A counter that never stops cannot avoid all ones, but takes 2^bits steps to get there."""
    names = _names("c", bits)
    return _all([_counting(names), "[]*<>true", f"[]*~{_all(names)}"]), "unsat"


def eventualities(count: int) -> Instance:
    """Every goal stays reachable and no state meets two. A cycle through the goals is a model."""
    goals = _names("p", count)
    return "[]*" + _all([*(f"<>*{goal}" for goal in goals), _at_most_one(goals)]), "sat"


def eventualities_blocked(count: int) -> Instance:
    """As `eventualities`, but the first goal shuts the last one out for good."""
    blocking = f"[]*((p1 -> shut) & (shut -> ~p{count} & []shut))"
    return _all([eventualities(count)[0], blocking]), "unsat"


def response_chain(length: int) -> Instance:
    """Each request leads to the next, so the last is reached, though it is forbidden."""
    responses = (f"[]*(p{i} -> <><>*p{i + 1})" for i in range(1, length + 1))
    return _all(["p1", *responses, f"[]*~p{length + 1}"]), "unsat"


def response_cycle(length: int) -> Instance:
    """Each request leads to the next, and the last to the first. A cycle is a model."""
    responses = (f"[]*(p{i} -> <><>*p{i % length + 1})" for i in range(1, length + 1))
    return _all(["p1", *responses, f"[]*{_at_most_one(_names('p', length))}"]), "sat"


def induction(choices: int) -> Instance:
    """The induction axiom, negated, among choices that play no part in the refutation."""
    noise = (f"[]*(<>q{i} | []r{i})" for i in range(1, choices + 1))
    return _all(["p", *noise, "[]*(p -> []p)", "<>*~p"]), "unsat"


def mutex(processes: int) -> Instance:
    """Processes that enter only by taking a free lock are never critical together."""
    return _collision(processes, ignoring_lock=None), "unsat"


def mutex_broken(processes: int) -> Instance:
    """As `mutex`, but the last process ignores the lock: two are critical after four steps."""
    return _collision(processes, ignoring_lock=processes), "sat"


def inclusion_regrouped(steps: int) -> Instance:
    """The language is inside a spelling of itself with choices swapped and steps paired."""
    tail = ["((b+a);(b+a))"] * (steps // 2) + ["(b+a)"] * (steps % 2)
    return _not_included(_a_then(steps), ";".join(["((b+a)*;a)", *tail])), "unsat"


def inclusion_rewritten(steps: int) -> Instance:
    """The language is inside a spelling of itself with the star split and steps distributed."""
    pairs, odd = divmod(steps - 1, 2)
    tail = ["((b;(b+a))+(a;(b+a)))"] * pairs + ["(b+a)"] * odd
    return _not_included(_a_then(steps), ";".join(["(a*;b*)*", "((a;b)+(a;a))", *tail])), "unsat"


def inclusion_broken(steps: int) -> Instance:
    """The language is not inside the one with a step more: its shortest words are too short."""
    return _not_included(_a_then(steps), _a_then(steps + 1)), "sat"


def nested_loops(depth: int) -> Instance:
    """Whatever loops within loops reach, one loop over all their steps reaches too."""
    return _not_included(_nest(depth), _flat(depth)), "unsat"


def nested_loops_converse(depth: int) -> Instance:
    """The other way round fails: the nested loops cannot stop after the innermost step."""
    return _not_included(_flat(depth), _nest(depth)), "sat"


def _counting(bits: Sequence[str]) -> str:
    """Start at zero, and flip a bit at each step where all the lower bits are set."""
    rules = []
    for place, bit in enumerate(bits):
        carry = _all(bits[:place])
        rules.append(f"({carry} -> ({bit} -> []~{bit}) & (~{bit} -> []{bit}))")
        if place:
            rules.append(f"(~{carry} -> {_unchanged(bit)})")
    return _all([*(f"~{bit}" for bit in bits), f"[]*{_all(rules)}"])


def _collision(processes: int, ignoring_lock: int | None) -> str:
    """From all idle, with one process moving at each step, two become critical."""
    numbers = range(1, processes + 1)
    initial = _all(["~lock", *(f"~trying{i} & ~critical{i}" for i in numbers)])
    moves = _names("moves", processes)
    steps = (_process(i, "true" if i == ignoring_lock else "~lock") for i in numbers)
    transition = _all([_any(moves), _at_most_one(moves), *steps])
    goal = _any(f"{one} & {other}" for one, other in combinations(_names("critical", processes), 2))
    return _all([initial, f"[]*{transition}", f"<>*{goal}"])


def _process(number: int, may_enter: str) -> str:
    """One process asks, waits, enters and leaves. It keeps its state while another moves."""
    moves, trying, critical = f"moves{number}", f"trying{number}", f"critical{number}"
    waiting = f"[]({trying} & ~{critical}) & {_unchanged('lock')}"
    return _all(
        [
            f"({moves} & ~{trying} & ~{critical} -> {waiting})",
            f"({moves} & {trying} & ~({may_enter}) -> {waiting})",
            f"({moves} & {trying} & {may_enter} -> [](~{trying} & {critical} & lock))",
            f"({moves} & {critical} -> [](~{trying} & ~{critical} & ~lock))",
            f"(~{moves} -> {_unchanged(trying)} & {_unchanged(critical)})",
        ]
    )


def _a_then(steps: int) -> str:
    """Words with `a` just before their last `steps` letters: 2^(steps+1) states as a DFA."""
    return "(a+b)*;a" + ";(a+b)" * steps


def _nest(depth: int) -> str:
    return "(" * depth + "a0*" + "".join(f";a{i})*" for i in range(1, depth + 1))


def _flat(depth: int) -> str:
    return "(" + "+".join(f"a{i}" for i in range(depth + 1)) + ")*"


def _not_included(inner: str, outer: str) -> str:
    """Satisfiable exactly when some word of `inner` is not a word of `outer`."""
    return f"<{inner}>p & [{outer}]~p"


def _unchanged(atom: str) -> str:
    return f"({atom} -> []{atom}) & (~{atom} -> []~{atom})"


def _at_most_one(atoms: Sequence[str]) -> str:
    return _all(f"(~{one} | ~{other})" for one, other in combinations(atoms, 2))


def _names(stem: str, count: int) -> list[str]:
    return [f"{stem}{i}" for i in range(1, count + 1)]


def _all(formulas: Iterable[str]) -> str:
    return f"({' & '.join(formulas) or 'true'})"


def _any(formulas: Iterable[str]) -> str:
    return f"({' | '.join(formulas) or 'false'})"


# Each generator, with the sizes at which the benchmark runs it.
_SIZED: list[tuple[Callable[[int], Instance], tuple[int, ...]]] = [
    (counter, (2, 4, 6, 8, 10, 12, 14)),
    (counter_overflow, (2, 4, 6, 8, 10, 12, 14)),
    (eventualities, (2, 5, 10, 20, 50, 100)),
    (eventualities_blocked, (2, 5, 10, 20, 50, 100)),
    (response_chain, (2, 5, 10, 20, 50, 100, 200)),
    (response_cycle, (2, 5, 10, 20, 50, 100)),
    (induction, (2, 5, 10, 20, 100, 1000)),
    (mutex, (2, 3, 5, 10, 15, 20, 30)),
    (mutex_broken, (2, 3, 5, 10, 15, 20, 30)),
    (inclusion_regrouped, (2, 5, 10, 20, 30, 50)),
    (inclusion_rewritten, (2, 5, 10, 20, 30, 50)),
    (inclusion_broken, (2, 5, 10, 20, 30, 50)),
    (nested_loops, (2, 5, 10, 20, 50, 100)),
    (nested_loops_converse, (2, 5, 10, 20, 50, 100)),
]
FAMILIES: dict[str, Callable[[int], Instance]] = {make.__name__: make for make, _ in _SIZED}
SIZES: dict[str, tuple[int, ...]] = {make.__name__: sizes for make, sizes in _SIZED}
