"""Seeded random problems with frames, converse, nominals and $all, and the answer to each."""

import random
from contextlib import suppress
from functools import reduce
from typing import NamedTuple

import modal_oracle
from modal_oracle import opposite, somewhere
from oracle import TRUE, TooLarge, box, implication, negation

# Written out here, and not taken from relkstar.
CUBE = {
    "k": "", "kd": "d", "kt": "t", "kb": "b", "k4": "4", "k5": "5", "kdb": "db", "ktb": "tb",
    "kd4": "d4", "kd5": "d5", "k45": "45", "kd45": "d45", "kb4": "b4", "s4": "t4", "s5": "tb4",
}  # fmt: skip
FEATURES = ("frames", "converse", "nominals", "universal", "programs", "stars")


class Problem(NamedTuple):
    text: str
    assume: list[str]
    logic: str
    terms: tuple  # what the oracles take
    has_model: bool


class Writer:
    """Writes each formula twice: as text, and as the oracle's tuple."""

    def __init__(self, generator, features):
        self.random, self.features = generator, features
        self.relations = ["a", "b"][: generator.choice((1, 1, 2))]
        self.atoms = ["p", "q"][: generator.choice((1, 2, 2))]
        self.nominals = ["i", "j", "k"][: generator.choice((1, 2, 2, 3))]
        self.used = set()
        self.written = []

    def pick(self, **weights):
        """One of the keys. One that is a feature's name counts only if the feature is on."""
        keys = [key for key in weights if key in self.features or key not in FEATURES]
        return self.random.choices(keys, [weights[key] for key in keys])[0]

    def nominal(self):
        name = self.random.choice(self.nominals)
        self.used.add(f"{{{name}}}")
        return name, ("atom", f"{{{name}}}")

    def formula(self, depth):
        """Parts recur, often negated, since unrelated ones seldom conflict."""
        if self.written and self.random.random() < 0.25:
            text, s = self.random.choice(self.written)
        else:
            text, s = self.compound(depth) if depth and self.random.random() < 0.9 else self.leaf()
            self.written += [(text, s)] * (depth < 3)
        return (f"~{text}", negation(s)) if self.random.random() < 0.4 else (text, s)

    def leaf(self):
        kind = self.pick(atom=10, nominals=7, true=1)
        if kind == "nominals":
            name, s = self.nominal()
            return f"{{{name}}}", s
        name = self.random.choice(self.atoms)
        return ("true", TRUE) if kind == "true" else (name, ("atom", name))

    def compound(self, depth):
        kind = self.pick(modal=10, connective=5, nominals=3, universal=3)
        text, s = self.formula(depth - 1)
        if kind == "nominals":
            name, nominal = self.nominal()
            return f"@{name} {text}", somewhere(("and", nominal, s))
        if kind == "connective":
            other, t = self.formula(depth - 1)
            meanings = {
                "&": ("and", s, t),
                "|": implication(negation(s), t),
                "->": implication(s, t),
                "<->": ("and", implication(s, t), implication(t, s)),
            }
            (symbol,) = self.random.choices(list(meanings), (5, 3, 2, 1))
            return f"({text} {symbol} {other})", meanings[symbol]
        program, x = ("$all", ("step", "$all")) if kind == "universal" else self.program(2)
        if self.random.random() < 0.5:
            return f"<{program}>{text}", ("diamond", x, s)
        return f"[{program}]{text}", box(x, s)

    def program(self, depth):
        kind = self.pick(step=6, programs=3, stars=3, converse=4) if depth else "step"
        if kind == "step":
            name = self.random.choice(self.relations)
            self.used.add(name)
            return name, ("step", name)
        text, x = self.program(depth - 1)
        if kind == "stars":
            return f"({text})*", ("star", x)
        if kind == "converse":
            return f"({text})^-", turned(x)
        kind = self.pick(seq=3, choice=3, test=2, any=1)
        if kind == "test":
            tested, t = self.formula(1)
            return f"(({tested})?;{text})", ("seq", ("test", t), x)
        if kind == "any":
            self.used.update(self.relations)
            steps = [("step", name) for name in self.relations]
            return f"($any+{'+'.join(self.relations)};false?+{text})", reduce(choice, steps, x)
        other, y = self.program(depth - 1)
        return f"({text}{';' if kind == 'seq' else '+'}{other})", (kind, x, y)


def choice(x, y):
    return ("choice", x, y)


def turned(program):
    match program:
        case ("step", relation):
            return ("step", opposite(relation))
        case ("star", x):
            return ("star", turned(x))
        case (kind, x, y):
            return (kind, turned(y), turned(x))
    return program


def problem(seed, features=None):
    """Without `features`, the seed picks a mixture."""
    generator = random.Random(seed)
    features = features or [feature for feature in FEATURES if generator.random() < 0.55]
    while True:
        with suppress(TooLarge):
            return attempt(Writer(generator, features))


def attempt(writer):
    """Conjuncts are added until there is no model. Then the last may go, so that both are close."""
    generator = writer.random
    has_frames = "frames" in writer.features
    logics = {r: generator.choice(list(CUBE)) if has_frames else "k" for r in writer.relations}
    assumed = [writer.formula(2) for _ in range(generator.choice((0, 0, 0, 1)))]
    conjuncts, found = [], []
    while len(conjuncts) < 5 and (not found or found[-1].has_model):
        conjuncts.append(writer.formula(generator.choice((1, 2, 2, 3))))
        root = reduce(lambda s, t: ("and", s, t), (s for _, s in conjuncts))
        frames = {r: CUBE[logics[r]] for r in logics if r in writer.used}
        nominals = sorted(writer.used - set(logics))
        terms = root, [s for _, s in assumed], frames, nominals
        try:
            has_model = modal_oracle.satisfiable(*terms)
        except TooLarge:
            break
        text = " & ".join(text for text, _ in conjuncts)
        logic = ",".join(f"{r}={logics[r]}" for r in frames) or "k"
        found.append(Problem(text, [text for text, _ in assumed], logic, terms, has_model))
    if len(found) < 2:
        raise TooLarge
    return found[-1] if found[-1].has_model else generator.choice(found[-2:] + found[-1:])
