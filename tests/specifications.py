"""Random specifications, each with the texts that ask `decide` the same questions."""

import random
from typing import NamedTuple

import relkstar

LOGICS = ("k", "kt", "s4", "kd45", "kb,b=s5", "hybrid", "ltl", "ltlf")


class Entry(NamedTuple):
    kind: str
    name: str
    written: str  # with the abbreviation `both`
    formula: str  # without it


class Specification(NamedTuple):
    logic: str
    text: str
    requirements: list[Entry]
    goals: list[Entry]

    def has_model(self, entries, formula="true"):
        start = [f"({one.formula})" for one in entries if one.kind == "require"]
        always = [one.formula for one in entries if one.kind == "always"]
        text = " & ".join([*start, f"({formula})"])
        return relkstar.decide(text, assume=always, logic=self.logic).verdict == "sat"


def formula(rng, logic, depth):
    if depth == 0:
        leaves = ["p", "q", "r", "both"] + ["{i}"] * (logic == "hybrid")
        return rng.choice(["", "~"]) + rng.choice(leaves)
    if logic.startswith("ltl"):
        prefixes, infixes = ["G ", "G ", "F ", "F ", "X ", "~", "O "], ["U", "R", "W"]
    else:
        prefixes, infixes = ["[a]", "<a>", "[b]", "[a*]", "<a*>", "[(a+b)*]", "~"], []
        prefixes += ["<a^->", "@i ", "[$all]"] * (logic == "hybrid")
    if rng.random() < 0.6:
        return f"{rng.choice(prefixes)}({formula(rng, logic, depth - 1)})"
    left, right = (formula(rng, logic, rng.randrange(depth)) for _ in range(2))
    return f"({left}) {rng.choice(['&', '&', '|', '->', '<->', *infixes])} ({right})"


def specification(family, seed):
    rng = random.Random(f"{family} {seed}")
    kinds = [*rng.choices(["always", "require"], [1, 3], k=rng.randint(2, 5)), "prove", "allow"]
    rng.shuffle(kinds)
    entries = []
    for number, kind in enumerate(kinds):
        written = formula(rng, family, rng.randint(1, 2))
        if kind == "prove" and entries and rng.random() < 0.6:
            written = f"({rng.choice(entries).written}) & ({rng.choice(entries).written} | r)"
        entries.append(Entry(kind, f"e{number}", written, written.replace("both", "(p & q)")))
    logic = "k" if family == "hybrid" else family
    lines = [f"{one.kind} {one.name}: {one.written}" for one in entries]
    for line in ("let both = p & q", f"logic {logic}"):
        lines.insert(rng.randint(0, len(lines)), line)
    requirements = [one for one in entries if one.kind in ("always", "require")]
    goals = [one for one in entries if one not in requirements]
    return Specification(logic, "\n".join(lines), requirements, goals)


def planted(logic, size):
    """Requirements over a few atoms, of which the three named `planted` alone conflict."""
    rng = random.Random(size)
    always, eventually, then = ("G", "F", "X") if logic.startswith("ltl") else ("[]*", "<>*", "[]")
    lines = []
    for number in range(size - 3):
        a, b, c = (f"a{one}" for one in rng.sample(range(30), 3))
        effect = rng.choice([f"{eventually} {b}", f"{then} ({b} | {c})", f"{b} | {c}"])
        lines.append(f"require r{number}: {always} ({a} -> {effect})")
    conflict = [
        f"{always} (a3 -> {eventually} (a7 & z))",
        f"{eventually} a3",
        f"{always} ~(a7 & z)",
    ]
    for number, text in enumerate(conflict, 1):
        lines.insert(number * size // 4, f"require planted{number}: {text}")
    return "\n".join([f"logic {logic}", *lines])
