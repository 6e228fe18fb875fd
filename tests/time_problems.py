"""Seeded random temporal problems that the oracle can answer."""

import random
from contextlib import suppress

from time_oracle import FALSE, FUTURE, LAST, PAST, TRUE, UNARY, Problem, TooLarge

CONNECTIVES = ("~", "~", "&", "&", "|", "|", "->", "<->", "xor")
FAMILIES = [(logic, tense) for logic in ("ltl", "ltlf") for tense in ("future", "past")]


class Writer:
    def __init__(self, rng, logic, tense):
        self.rng = rng
        self.operators = CONNECTIVES + FUTURE + (PAST if tense == "past" else ())
        self.atoms = [(name,) for name in "pqr"[: rng.randint(1, 3)]]
        self.constants = [TRUE, FALSE, LAST, LAST] if logic == "ltlf" else [TRUE, FALSE]
        self.written = []  # Parts that come again, under either sign, make for real conflicts.

    def formula(self, size):
        rng = self.rng
        if size <= 0:
            kinds = [self.atoms, self.written or self.atoms, self.constants]
            leaf = rng.choice(rng.choices(kinds, [12, 4, 1])[0])
            return ("~", leaf) if rng.random() < 0.4 else leaf
        operator = rng.choice(self.operators)
        if operator in UNARY:
            formula = (operator, self.formula(size - 1))
        else:
            left = rng.randrange(size)
            formula = (operator, self.formula(left), self.formula(size - 1 - left))
        self.written.append(formula)
        return formula

    def conjunct(self):
        formula = self.formula(self.rng.randint(0, 3))
        for operator in self.rng.choice(["", "", "", "~", "G", "G", "F", "X", "FG", "GF", "FG~"]):
            formula = (operator, formula)
        return formula


def problem(seed, logic, tense):
    """A problem and whether it has a model. Conjuncts are added for as long as it has, and the last
    one may be taken back, so that it stays on the brink.
    """
    rng = random.Random(f"{seed} {logic} {tense}")
    while True:
        writer = Writer(rng, logic, tense)
        assumed = tuple(writer.formula(rng.randint(0, 2)) for _ in range(rng.choice([0, 0, 1, 2])))
        valid, formula, drawn = rng.random() < 0.3, writer.conjunct(), []
        with suppress(TooLarge):
            while len(drawn) < 8 and (not drawn or drawn[-1][1]):
                one = Problem(("~", formula) if valid else formula, logic, assumed, valid)
                drawn.append((one, one.has_model()))
                formula = (rng.choice("&&&&&|"), *rng.sample([formula, writer.conjunct()], 2))
        if len(drawn) > 1:
            return rng.choices(drawn[-2:], [1, 2])[0]
