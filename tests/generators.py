"""Seeded random problems, each with the answer that the oracle gives.

RELKSTAR_SEEDS multiplies the number of seeds that each test takes, and RELKSTAR_FIRST_SEED
shifts them:

    RELKSTAR_SEEDS=20 RELKSTAR_FIRST_SEED=1000 pytest tests/test_oracle.py
"""

import os
import random
from contextlib import suppress
from functools import cache
from itertools import product
from pathlib import Path
from typing import NamedTuple

import oracle

ATOMS = ("p", "q", "r")

# The oracle's time doubles with each elementary formula.
MAX_ELEMENTARY = 13


def seeds(count):
    first = int(os.environ.get("RELKSTAR_FIRST_SEED", "0"))
    scale = float(os.environ.get("RELKSTAR_SEEDS", "1"))
    return range(first, first + max(1, round(count * scale)))


class Problem(NamedTuple):
    text: str
    has_model: bool | None = None
    assume: tuple[str, ...] = ()
    logic: str = "k"
    valid: bool = False

    @property
    def options(self):
        return {"assume": self.assume, "logic": self.logic, "valid": self.valid}

    @property
    def verdict(self):
        words = ("valid", "invalid") if self.valid else ("unsat", "sat")
        return words[self.has_model]

    def formulas(self):
        """In the oracle's terms: what must hold at the root, and what must hold everywhere."""
        root, *assumed = (oracle.read(s, self.logic == "s4") for s in (self.text, *self.assume))
        return oracle.negation(root) if self.valid else root, assumed

    def answered(self):
        root, assumed = self.formulas()
        if len(oracle.elementary([root, *assumed])) > MAX_ELEMENTARY:
            raise oracle.TooLarge
        return self._replace(has_model=oracle.satisfiable(root, assumed))

    def is_shallow(self):
        """Whether there is no model even if eventualities may be put off for ever."""
        return not oracle.satisfiable(*self.formulas(), patient=True)

    def is_satisfied_by(self, model):
        return oracle.satisfies(model, *self.formulas())


def cases(name):
    """The problems of tests/cases/<name>.tsv."""
    lines = (Path(__file__).parent / "cases" / f"{name}.tsv").read_text("utf-8").splitlines()
    rows = (line.split("\t") for line in lines if not line.startswith("#"))
    return [Problem(text, answer == "sat") for answer, text in rows]


class Writer:
    """Writes random formulas and programs. With no relations, it keeps to K*."""

    def __init__(self, rng, relations=(), atoms=ATOMS):
        self.rng = rng
        self.relations = relations
        self.atoms = atoms

    def literal(self):
        if self.rng.random() < 0.04:
            return self.rng.choice(("true", "false"))
        return self.rng.choice(("", "~")) + self.rng.choice(self.atoms)

    def formula(self, depth):
        if depth <= 0 or self.rng.random() < 0.1:
            return self.literal()
        kind = self.rng.choices(("modal", "&", "|", "->", "<->", "~"), (12, 3, 3, 1, 1, 1))[0]
        if kind == "modal":
            return self.modality(self.rng.choice(("<>", "[]")), depth) + self.formula(depth - 1)
        if kind == "~":
            return "~" + self.formula(depth - 1)
        return f"({self.formula(depth - 1)} {kind} {self.formula(depth - 1)})"

    def modality(self, brackets, depth):
        if not self.relations or self.rng.random() < 0.04:
            return brackets + self.rng.choice(("", "", "*", "*", "+"))
        return brackets[0] + self.program(self.rng.randint(0, depth)) + brackets[1]

    def program(self, depth):
        if depth <= 0:
            is_test = self.rng.random() < 0.2
            return f"({self.literal()})?" if is_test else self.rng.choice(self.relations)
        kind = self.rng.choices("*;+?", (5, 4, 3, 2))[0]
        if kind == "*":
            return self.program(depth - 1) + "*"
        if kind == "?":
            return f"({self.formula(depth)})?"
        parts = [self.program(depth - 1), self.program(self.rng.randrange(depth))]
        self.rng.shuffle(parts)
        return f"({kind.join(parts)})"

    def everywhere(self):
        return f"[({'+'.join(self.relations)})*]" if self.relations else "[]*"

    def eventually(self):
        return f"<{self.program(self.rng.randint(0, 3))}*>" if self.relations else "<>*"

    def conjunct(self):
        always, eventually = self.everywhere(), self.eventually()
        prefix = self.rng.choice(("", "", always, always, eventually, always + eventually))
        return prefix + self.formula(self.rng.randint(1, 3))


def _on_the_brink(conjunct, has_model, **options):
    """Add conjuncts until no model is left. The last two stages are the hardest of their kind.

    A conjunct that fails within a fixed number of steps is passed over, so that a bad loop decides.
    """
    problem = Problem(conjunct(), **options).answered()
    for _ in range(8 if problem.has_model else 0):
        with suppress(oracle.TooLarge):
            stronger = problem._replace(text=f"{problem.text} & {conjunct()}").answered()
            if stronger.has_model:
                problem = stronger
            elif not stronger.is_shallow():
                return problem if has_model else stronger
    return problem if has_model else None


def kstar(rng, has_model):
    writer = Writer(rng)
    return _on_the_brink(writer.conjunct, has_model)


def pdl(rng, has_model):
    writer = Writer(rng, rng.choice(("a", "ab", "ab", "abc")), ATOMS[: rng.randint(1, 3)])
    return _on_the_brink(writer.conjunct, has_model)


def programs(rng, has_model):
    """Can one nested program do what another cannot?"""
    writer = Writer(rng, rng.choice(("a", "ab")), "pq")
    x, y = (writer.program(rng.randint(2, 5)) + rng.choice(("", "*")) for _ in range(2))
    outside = rng.choice(("", "", writer.everywhere(), f"[{x}]"))
    problem = Problem(f"~r & {outside}<{x}>r & [{y}]~r").answered()
    return None if problem.is_shallow() and rng.random() < 0.9 else problem


def echoes(rng, has_model):
    """Few subformulas, used again and again and spelt in several ways, so that nodes are shared."""
    writer = Writer(rng, "ab", "pq")
    pool = ["p", "q", "~p"]
    for _ in range(rng.randint(2, 5)):
        s, t = rng.choice(pool), rng.choice(pool)
        x, y = writer.program(rng.randint(0, 1)), writer.program(0)
        whole, *parts = rng.choice(
            (
                (f"({s} <-> {t})", f"({s} & {t})", f"(~{s} & ~{t})"),
                (f"<{x}+{y}>{s}", f"<{x}>{s}", f"<{y}>{s}"),
                (f"<{x}*>{s}", s, f"<{x}><{x}*>{s}"),
                (f"<({s})?+({t})?>true", s, t),
                (f"<({x}+{y})*>{s}", s, f"<{x}><({x}+{y})*>{s}", f"<{y}><({x}+{y})*>{s}"),
            )
        )
        mixed = rng.sample([whole, *parts], rng.randint(2, len(parts) + 1))
        pool += [whole, f"({' | '.join(mixed)})", f"({' | '.join([whole, *parts])})", *parts]
    prefixes = ("", "", "~", "~", "<a>", "[a]~", "[a*]~")
    chosen = rng.sample(pool, rng.randint(2, 5))
    return Problem(" & ".join(rng.choice(prefixes) + s for s in chosen)).answered()


def entailment(rng, has_model):
    writer = Writer(rng, rng.choice(("", "a", "ab")))
    assume = tuple(writer.formula(rng.randint(1, 3)) for _ in range(rng.randint(1, 3)))
    if not Problem("true", assume=assume).answered().has_model and rng.random() < 0.9:
        return None
    return Problem(writer.formula(4), assume=assume, valid=rng.random() < 0.5).answered()


def s4(rng, has_model):
    def formula(depth):
        if depth == 0:
            return Writer(rng).literal()
        if rng.random() < 0.6:
            return rng.choice(("<>", "[]")) + formula(depth - 1)
        return f"({formula(depth - 1)} {rng.choice(('&', '|', '->'))} {formula(depth - 1)})"

    assume = tuple(formula(3) for _ in range(rng.randrange(2)))
    return _on_the_brink(lambda: formula(4), has_model, assume=assume, logic="s4")


def system(rng, has_model):
    """A loosely specified system, and goals that take several steps or an invariant."""
    bits = ("p", "q", "r", "s")
    writer = Writer(rng, rng.choice(("", "", "a")), bits)
    box, diamond = ("[a]", "<a>") if writer.relations else ("[]", "<>")

    def cube(size):
        return "(" + " & ".join(rng.choice(("", "~")) + b for b in rng.sample(bits, size)) + ")"

    rules = []
    for bit in bits:
        for sign, opposite in (("", "~"), ("~", "")):
            if rng.random() < 0.85:
                guard = f"{sign}{bit} & ~{cube(rng.randint(1, 2))}"
                rules.append(f"({guard} -> {box}{sign}{bit})")
            if rng.random() < 0.2:
                rules.append(f"({cube(2)} -> {rng.choice((box, diamond))}{opposite}{bit})")
    always = writer.everywhere()
    goals = []
    for _ in range(rng.randint(1, 2)):
        loop = rng.choice(("a", "a;a", f"(~{cube(2)})?;a"))
        eventually = f"<({loop})*>" if writer.relations else "<>*"
        goals.append(rng.choice(("", always)) + eventually + cube(rng.randint(2, 4)))
    parts = [cube(rng.randint(3, 4)), f"{always}({' & '.join(rules)})", *goals]
    rng.shuffle(parts)
    problem = Problem(" & ".join(parts)).answered()
    return None if problem.is_shallow() else problem


def machine(rng, has_model):
    """A machine with too many Hintikka sets for the oracle, and a property of it.

    The assumptions fix when each action is enabled and what it does. So every model behaves as
    the machine does, and checking the property on the machine's states gives the answer.
    """
    bits = [f"b{i}" for i in range(rng.randint(4, 5))]
    writer = Writer(rng, rng.choice(("a", "ab", "abc")), bits)
    states = [
        {"id": number, "true": [bit for bit, value in zip(bits, values, strict=True) if value]}
        for number, values in enumerate(product((False, True), repeat=len(bits)))
    ]
    model = {"states": states, "edges": []}

    def where(text):
        return oracle.states_where(model, oracle.read(text))

    def cube(size):
        return "(" + " & ".join(rng.choice(("", "~")) + b for b in rng.sample(bits, size)) + ")"

    assume = []
    for action in writer.relations:
        guard = rng.choice(("true", f"~{cube(3)}", f"~{cube(2)}"))
        counts = rng.random() < 0.4
        values = []
        for place, bit in enumerate(bits):
            flips = " & ".join(["true", *bits[:place]]) if counts else cube(rng.randint(1, 2))
            values.append(f"({bit} <-> ~({flips}))" if counts or rng.random() < 0.6 else bit)
            assume.append(
                f"({values[-1]} -> [{action}]{bit}) & (~{values[-1]} -> [{action}]~{bit})"
            )
        assume.append(f"{guard} <-> <{action}>true")
        holding = [where(value) for value in values]
        for source in where(guard):
            target = int("".join(str(int(source in sources)) for sources in holding), 2)
            model["edges"].append({"relation": action, "from": source, "to": target})

    always, anyhow = writer.everywhere(), f"<({'+'.join(writer.relations)})*>"
    goals = []
    for _ in range(rng.randint(1, 2)):
        eventually = rng.choice((anyhow, anyhow, writer.eventually()))
        prefix = rng.choice(("", "", always, anyhow + always))
        goals.append(prefix + eventually + cube(rng.randint(3, len(bits))))
    text = " & ".join([cube(rng.randint(len(bits) - 1, len(bits))), *goals])
    if "<>" in text or "[]" in text:  # no assumption speaks of the unnamed relation
        return None
    return Problem(text, bool(where(text)), tuple(assume))


FAMILIES = {
    family.__name__: family
    for family in (kstar, pdl, programs, echoes, entailment, s4, system, machine)
}


@cache
def problem(family, seed):
    """A problem of the family. It has a model if the seed is odd."""
    rng = random.Random(f"{family} {seed}")
    has_model = seed % 2 == 1
    while True:
        try:
            drawn = FAMILIES[family](rng, has_model)
        except oracle.TooLarge:
            continue
        if drawn and drawn.has_model == has_model:
            return drawn


def problems(family, count):
    return [problem(family, seed) for seed in seeds(count)]


def counter(bits):
    """A formula whose models count from 0 to 2**bits - 1."""
    names = [f"c{i}" for i in range(bits)]
    rules = ["<>true"]
    for place, bit in enumerate(names):
        value = f"({bit} <-> ~({' & '.join(['true', *names[:place]])}))"
        rules += [f"({value} -> []{bit})", f"(~{value} -> []~{bit})"]
    zero = " & ".join(f"~{bit}" for bit in names)
    return f"({zero} & []*({' & '.join(rules)}) & <>*({' & '.join(names)}))"
