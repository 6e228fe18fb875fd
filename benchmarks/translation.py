"""Writes a problem as one formula in a peer's syntax, in linear time and without recursion.

A peer is always asked whether the formula is satisfiable. It gets the formula as it was read, so
it owes nothing to relkstar's passes.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from relkstar.logic.logics import AXIOMS
from relkstar.logic.tree import operands
from relkstar.questions.question import Question


class InexpressibleError(Exception):
    """The problem needs an operator that the peer does not have."""


@dataclass(frozen=True)
class Syntax:
    """Templates: `{}` stands for each operand in turn, or for the number of a relation."""

    operators: Mapping[str, str]
    logics: Mapping[str, str]  # those that it has, each with how a relation is written in it
    file: str = "{}\n"
    takes_axioms: bool = False  # as flags, such as -t -4


_BOOLEAN = {"not": "~{}", "and": "({} & {})", "or": "({} | {})"}
_MODAL = _BOOLEAN | {"diamond": "<{}>{}", "box": "[{}]{}"}
_ARROWS = {"true": "true", "false": "false", "implies": "({} -> {})", "iff": "({} <-> {})"}
_CEGARBOX = {"true": "$true", "false": "$false", "implies": "({} => {})", "iff": "({} <=> {})"}
_MLSOLVER = {
    "true": "tt",
    "false": "ff",
    "implies": "({} ==> {})",
    "iff": "({} <==> {})",
    "sequence": "({} . {})",
    "choice": "({} | {})",
    "star": "({}^*)",
    "test": "(({})?)",
}
_PROGRAMS = {"sequence": "({};{})", "choice": "({}+{})", "star": "({}*)", "test": "(({})?)"}
_AALTA = {
    **_BOOLEAN,
    **_ARROWS,
    "next": "(X {})",
    "eventually": "(F {})",
    "always": "(G {})",
    "until": "({} U {})",
    "release": "({} R {})",
    "weak until": "({} W {})",
}
SYNTAXES = {
    "cegarbox": Syntax(_MODAL | _CEGARBOX, dict.fromkeys(AXIOMS, "{}"), takes_axioms=True),
    "mlsolver": Syntax(_MODAL | _MLSOLVER, {"k": "r{}", "s4": "(r{}^*)"}, "#phi := {};\n"),
    "native": Syntax(_MODAL | _ARROWS | _PROGRAMS, {"k": "r{}", "s4": "(r{}*)"}),
    "aalta": Syntax(_AALTA | {"weak next": "(X {})"}, {"ltl": ""}),
    "aaltaf": Syntax(_AALTA | {"weak next": "(N {})", "last": "(N false)"}, {"ltlf": ""}),
}

# An atom of this shape means the same to every peer. Any other gets a name not of this shape.
_PORTABLE_ATOM = re.compile(r"[a-z][0-9]*")


def translate(question: Question, syntax: Syntax) -> str:
    """The content of a file that is satisfiable exactly when the question has a model."""
    if question.logic not in syntax.logics:
        raise InexpressibleError(f"the syntax has no logic {question.logic}")
    if question.assumptions:
        raise InexpressibleError("the syntax has no assumptions")
    statement = question.read()
    pieces = {kind: template.split("{}") for kind, template in syntax.operators.items()}
    atoms: dict[str, str] = {}
    relations: dict[str, int] = {}
    written: list[str] = []
    pending: list[int | str] = [statement.root]
    while pending:
        item = pending.pop()
        if isinstance(item, str):
            written.append(item)
            continue
        node = statement.tree[item]
        if node[0] == "atom":
            portable = _PORTABLE_ATOM.fullmatch(node[1])
            written.append(node[1] if portable else atoms.setdefault(node[1], f"atom{len(atoms)}"))
        elif node[0] == "step":
            number = relations.setdefault(node[1], len(relations) + 1)
            written.append(syntax.logics[question.logic].format(number))
        elif node[0] in pieces:
            opening, *closings = pieces[node[0]]
            written.append(opening)
            for operand, closing in zip(operands(node)[::-1], closings[::-1], strict=True):
                pending += [closing, operand]
        else:
            raise InexpressibleError(f"the syntax has no {node[0]}")
    return syntax.file.format("".join(written))


def axiom_flags(logic: str) -> list[str]:
    """Only the axioms that define the class: CEGARBox++ takes -b -5 for S5."""
    return [f"-{axiom}" for axiom in {"s4": "t4", "s5": "t5"}.get(logic, logic[1:])]
