"""Writes a problem as one formula in a peer's syntax, in linear time and without recursion.

A peer is always asked whether the formula is satisfiable. Validity and S4 are spelled out in the
formula itself.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from benchmarks.cases import Case
from relkstar.questions.question import Question
from relkstar.questions.reduction import reduce


class InexpressibleError(Exception):
    """The problem needs an operator that the peer does not have."""


@dataclass(frozen=True)
class Syntax:
    """Templates: `{}` stands for each operand in turn, or for the number of a relation."""

    operators: Mapping[str, str]
    relation: str
    file: str = "{}\n"


_COMMON = {
    "not": "~{}",
    "and": "({} & {})",
    "or": "({} | {})",
    "diamond": "<{}>{}",
    "box": "[{}]{}",
}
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
_NATIVE = {
    "true": "true",
    "false": "false",
    "implies": "({} -> {})",
    "iff": "({} <-> {})",
    "sequence": "({};{})",
    "choice": "({}+{})",
    "star": "({}*)",
    "test": "(({})?)",
}
SYNTAXES = {
    "cegarbox": Syntax(_COMMON | _CEGARBOX, relation="{}"),
    "mlsolver": Syntax(_COMMON | _MLSOLVER, relation="r{}", file="#phi := {};\n"),
    "native": Syntax(_COMMON | _NATIVE, relation="r{}"),
}

# An atom of this shape means the same to every peer. Any other gets a name not of this shape.
_PORTABLE_ATOM = re.compile(r"[a-z][0-9]*")


def translate(case: Case, syntax: Syntax) -> str:
    """The content of a file that is satisfiable exactly when the answer to `case` is "sat"."""
    question = Question(case.name, case.text, case.dialect, case.asks_validity, case.logic)
    reduction = reduce(question.read())
    tree: list[Any] = reduction.tree[: reduction.root + 1]
    pieces = {kind: template.split("{}") for kind, template in syntax.operators.items()}
    atoms: dict[str, str] = {}
    relations: dict[str, int] = {}
    written: list[str] = []
    pending: list[int | str] = [len(tree) - 1]
    while pending:
        item = pending.pop()
        if isinstance(item, str):
            written.append(item)
            continue
        kind, *operands = tree[item]
        if kind == "atom":
            name = operands[0]
            portable = _PORTABLE_ATOM.fullmatch(name)
            written.append(name if portable else atoms.setdefault(name, f"atom{len(atoms)}"))
        elif kind == "step":
            number = relations.setdefault(operands[0], len(relations) + 1)
            written.append(syntax.relation.format(number))
        elif kind in pieces:
            opening, *closings = pieces[kind]
            written.append(opening)
            for operand, closing in zip(reversed(operands), reversed(closings), strict=True):
                pending += [closing, operand]
        else:
            raise InexpressibleError(f"the syntax has no {kind}")
    return syntax.file.format("".join(written))
