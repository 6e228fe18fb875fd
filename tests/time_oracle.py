"""Linear time without relkstar: an automaton of Hintikka sets, and the semantics on one trace.

A formula is a tuple: an atom or a constant alone, or an operator and its operands.
"""

from functools import cache
from typing import NamedTuple

FUTURE = ("X", "wX", "F", "G", "U", "R", "W", "M")
PAST = ("Y", "Z", "O", "H", "S", "T")
UNARY = ("~", "X", "wX", "F", "G", "Y", "Z", "O", "H")
TRUE, FALSE, LAST = ("true",), ("false",), ("last",)

# The automaton doubles with each.
MAX_BITS = 11


class TooLarge(Exception):
    pass


def text(formula):
    operator, *parts = formula
    if len(parts) == 2:
        return f"({text(parts[0])} {operator} {text(parts[1])})"
    return " ".join([operator, *map(text, parts)])


def subformulas(*formulas):
    """Operands first."""
    found = {}
    for formula in formulas:
        found |= subformulas(*formula[1:]) | {formula: None}
    return found


class Automaton:
    """A state is a number, with a bit for each atom and each fact about a neighbouring position.
    A set of states is a bit mask.
    """

    def __init__(self, formulas):
        parts = subformulas(TRUE, *formulas)
        self.bits = list(dict.fromkeys(filter(None, map(self._bit, parts))))
        if len(self.bits) > MAX_BITS:
            raise TooLarge
        self.size = 1 << len(self.bits)
        self.all = (1 << self.size) - 1
        self.sets = {
            bit: self.all // ((1 << (1 << place)) + 1) << (1 << place)
            for place, bit in enumerate(self.bits)
        }
        self.truth, self.fair = {}, []
        for part in parts:
            self.truth[part] = self._evaluate(part) & self.all

    @staticmethod
    def _bit(formula):
        """Towards which neighbour, and which formula has which value there. It must exist."""
        operator = formula[0]
        if operator in FUTURE + PAST:
            about = formula[1] if operator in ("X", "wX", "Y", "Z") else formula
            is_strong = operator in ("X", "F", "U", "M", "Y", "O", "S")
            return "next" if operator in FUTURE else "previous", about, is_strong
        if formula == LAST:
            return "next", TRUE, True
        return (
            ("atom", formula, True) if len(formula) == 1 and formula not in (TRUE, FALSE) else None
        )

    def _evaluate(self, formula):
        operator, bit = formula[0], self._bit(formula)
        s, t = [self.truth[part] for part in formula[1:] * 2][:2] or (0, 0)
        if bit is None:
            return {
                "true": -1, "false": 0, "~": ~s, "&": s & t, "|": s | t,
                "->": ~s | t, "<->": ~(s ^ t), "xor": s ^ t,
            }[operator]  # fmt: skip
        beside = self.sets[bit] if bit[2] and formula != LAST else ~self.sets[bit]
        if operator in ("F", "O"):
            value = t | beside
        elif operator in ("G", "H"):
            value = t & beside
        elif operator in ("U", "W", "S"):
            value = t | (s & beside)
        elif operator in ("R", "M", "T"):
            value = t & (s | beside)
        else:
            return beside
        settled = {"F": ~value | t, "U": ~value | t, "M": ~value | s}
        settled |= {"G": value | ~t, "R": value | ~t, "W": value | ~s}
        if operator in settled:
            self.fair.append(settled[operator])
        return value

    def accepts(self, root, assumed, is_finite):
        allowed = first = last = self.all
        for formula in assumed:
            allowed &= self.truth[formula]
        # One state can follow another if they agree on all that they say about each other.
        gives, takes = [], []
        for bit, says in self.sets.items():
            towards, about, value = bit
            is_so = self.truth[about] if value else ~self.truth[about]
            if towards == "next":
                gives.append(says), takes.append(is_so)
                last &= ~says
            elif towards == "previous":
                gives.append(is_so), takes.append(says)
                first &= ~says
        giving, taking = _classes(allowed, gives), _classes(allowed, takes)
        edges = [(giving[key], taking[key]) for key in giving if key in taking]

        def before(states):
            return sum(sources for sources, targets in edges if targets & states)

        def reaching(states, within):
            while more := before(states) & within & ~states:
                states |= more
            return states

        if is_finite:
            alive = reaching(last & allowed, allowed)
        else:
            alive, earlier = allowed, None
            while alive != earlier:
                earlier = alive
                for fair in (self.all, *self.fair):
                    alive &= before(reaching(alive & fair, alive))
        return bool(alive & first & self.truth[root])


def _classes(states, tests):
    classes = {(): states}
    for test in tests:
        classes = {
            (*key, passes): part
            for key, states in classes.items()
            for passes, part in ((True, states & test), (False, states & ~test))
            if part
        }
    return classes


def evaluator(trace, loop, formulas):
    """Whether a formula holds at a position, by the quantifiers of the textbook."""
    period = 0 if loop is None else len(trace) - loop
    # From here on all values repeat: each past operator may need one more round to settle.
    steady = len(trace) + period * sum(part[0] in PAST for part in subformulas(*formulas))

    def later(i):
        return range(i, max(i, steady) + period)

    @cache
    def holds(formula, i):
        if i >= steady + period:
            return holds(formula, i - period)
        operator, s, t = (*formula, None, None)[:3]
        is_last = loop is None and i == len(trace) - 1
        return {
            "true": lambda: True,
            "false": lambda: False,
            "last": lambda: is_last,
            "~": lambda: not holds(s, i),
            "&": lambda: holds(s, i) and holds(t, i),
            "|": lambda: holds(s, i) or holds(t, i),
            "->": lambda: holds(s, i) <= holds(t, i),
            "<->": lambda: holds(s, i) == holds(t, i),
            "xor": lambda: holds(s, i) != holds(t, i),
            "X": lambda: not is_last and holds(s, i + 1),
            "wX": lambda: is_last or holds(s, i + 1),
            "Y": lambda: i > 0 and holds(s, i - 1),
            "Z": lambda: i == 0 or holds(s, i - 1),
            "F": lambda: any(holds(s, j) for j in later(i)),
            "G": lambda: all(holds(s, j) for j in later(i)),
            "O": lambda: any(holds(s, j) for j in range(i + 1)),
            "H": lambda: all(holds(s, j) for j in range(i + 1)),
            "U": lambda: any(
                holds(t, j) and all(holds(s, k) for k in range(i, j)) for j in later(i)
            ),
            "S": lambda: any(
                holds(t, j) and all(holds(s, k) for k in range(j + 1, i + 1)) for j in range(i + 1)
            ),
            "R": lambda: not holds(("U", ("~", s), ("~", t)), i),
            "T": lambda: not holds(("S", ("~", s), ("~", t)), i),
            "W": lambda: holds(("U", s, t), i) or holds(("G", s), i),
            "M": lambda: holds(("U", t, ("&", s, t)), i),
        }.get(
            operator, lambda: operator in trace[i if i < len(trace) else loop + (i - loop) % period]
        )()

    return holds, later(0)


class Problem(NamedTuple):
    formula: tuple
    logic: str
    assumed: tuple = ()
    valid: bool = False

    @property
    def root(self):
        return ("~", self.formula) if self.valid else self.formula

    @property
    def options(self):
        return {"logic": self.logic, "assume": list(map(text, self.assumed)), "valid": self.valid}

    def has_model(self):
        automaton = Automaton([self.root, *self.assumed])
        return automaton.accepts(self.root, self.assumed, self.logic == "ltlf")

    def is_satisfied_by(self, trace, loop):
        holds, positions = evaluator(trace, loop, [self.root, *self.assumed])
        is_assumed = all(holds(formula, i) for formula in self.assumed for i in positions)
        return (loop is None) == (self.logic == "ltlf") and is_assumed and holds(self.root, 0)
