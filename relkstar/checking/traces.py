"""Where temporal formulas hold on a trace.

On a lasso, a formula's values repeat with the loop's period from some position on. A past operator
can put that position off by a round, so each formula has a stem of its own.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection
from operator import lshift, rshift
from typing import NamedTuple

from relkstar.errors import RelkstarError
from relkstar.logic.kripke import Trace
from relkstar.logic.tree import Check, Tree, below, operands


class Values(NamedTuple):
    bits: int  # bit i is the value at position i, for the stem and one round
    stem: int
    period: int  # 0 on a finite trace

    def unrolled(self, length: int) -> int:
        bits, rounds = self.bits, self.period
        while rounds and self.stem + rounds < length:
            bits |= bits >> self.stem << self.stem + rounds
            rounds *= 2
        return bits & _ones(length)

    def is_always(self) -> bool:
        return self.bits == _ones(self.stem + self.period)


def values(trace: Trace, tree: Tree, roots: Collection[int], check: Check) -> dict[int, Values]:
    length = len(trace.steps)
    loop = length if trace.loop is None else trace.loop
    period = length - loop
    where: dict[str, int] = defaultdict(int)
    for position, true in enumerate(trace.steps):
        for atom in true:
            where[atom] |= 1 << position
    parts = below(tree, roots)
    uses = Counter(part for index in parts for part in operands(tree[index])) + Counter(roots)
    known: dict[int, Values] = {}
    for index in parts:
        check()
        node = tree[index]
        if node[0] == "atom":
            known[index] = Values(where[node[1]], loop, period)
        elif node[0] == "last":
            known[index] = Values(0 if period else 1 << length - 1, loop, period)
        else:
            known[index] = _apply(node[0], [known[part] for part in operands(node)], loop, period)
        for part in operands(node):
            uses[part] -= 1
            if not uses[part]:
                del known[part]
    return known


def _apply(kind: str, parts: list[Values], loop: int, period: int) -> Values:
    """Two rounds are enough: the future is settled by the second, and the past repeats in it."""
    if kind not in _OPERATORS:
        raise RelkstarError(f"{kind!r} has no meaning on a trace")
    stem = max((part.stem for part in parts), default=loop)
    length = stem + 2 * period
    bits = _OPERATORS[kind](_ones(length), *(part.unrolled(length) for part in parts))
    if period and kind in _PAST:
        stem = max(loop, ((bits ^ bits >> period) & _ones(stem + period)).bit_length())
    return Values(bits & _ones(stem + period), stem, period)


def _ones(length: int) -> int:
    return (1 << length) - 1


def _spread(shift: Callable[[int, int], int], s: int, t: int) -> int:
    """From where t holds, on through the positions where s does, twice as far each time."""
    span, length = 1, s.bit_length()
    while s and span <= length:
        t |= s & shift(t, span)
        s &= shift(s, span)
        span *= 2
    return t


def _until(s: int, t: int) -> int:
    return _spread(rshift, s, t)


def _since(s: int, t: int) -> int:
    return _spread(lshift, s, t)


# On a finite word, each takes the positions of `true` and of its operands. `true ^ s` is "not s".
_PAST: dict[str, Callable[..., int]] = {
    "yesterday": lambda true, s: s << 1,
    "weak yesterday": lambda true, s: s << 1 | 1,
    "once": _since,
    "historically": lambda true, s: true ^ _since(true, true ^ s),
    "since": lambda true, s, t: _since(s, t),
    "triggered": lambda true, s, t: true ^ _since(true ^ s, true ^ t),
}
_OPERATORS: dict[str, Callable[..., int]] = {
    "true": lambda true: true,
    "false": lambda true: 0,
    "not": lambda true, s: true ^ s,
    "and": lambda true, s, t: s & t,
    "or": lambda true, s, t: s | t,
    "implies": lambda true, s, t: true ^ s | t,
    "iff": lambda true, s, t: true ^ s ^ t,
    "next": lambda true, s: s >> 1,
    "weak next": lambda true, s: true ^ (true ^ s) >> 1,
    "eventually": _until,
    "always": lambda true, s: true ^ _until(true, true ^ s),
    "until": lambda true, s, t: _until(s, t),
    "release": lambda true, s, t: true ^ _until(true ^ s, true ^ t),
    "weak until": lambda true, s, t: true ^ _until(true ^ t, true ^ (s | t)),
    "strong release": lambda true, s, t: _until(t, s & t),
    **_PAST,
}
