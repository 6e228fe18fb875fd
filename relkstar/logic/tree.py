"""Formulas and programs as they were written.

A tree is a list of nodes. Operands are indices of earlier nodes, and the last node is the root,
so a loop over the list does the work of recursion. Equal subtrees are one node.

    ("atom", name)   ("true",)   ("false",)   ("not", s)
    ("and", s, t)    ("or", s, t)    ("implies", s, t)    ("iff", s, t)
    ("diamond", x, s)    ("box", x, s)
    ("step", relation)   ("sequence", x, y)   ("choice", x, y)   ("star", x)   ("test", s)

The relation of `<>` and `[]` is named "".
"""

from collections.abc import Callable
from typing import Any

Node = tuple[Any, ...]
Tree = list[Node]

# Called now and then during long work; it raises to end that work.
Check = Callable[[], None]


def never_stop() -> None:
    """The check for work that has no limit."""


def operands(node: Node) -> tuple[int, ...]:
    return () if node[0] in ("atom", "step") else node[1:]


class Builder:
    """Grows a tree in which equal subtrees are shared."""

    def __init__(self) -> None:
        self.tree: Tree = []
        self._index: dict[Node, int] = {}

    def add(self, *node: Any) -> int:
        index = self._index.setdefault(node, len(self.tree))
        if index == len(self.tree):
            self.tree.append(node)
        return index

    def graft(self, tree: Tree, check: Check = never_stop, *, star_steps: bool = False) -> int:
        """Copy a tree in and return its root. `star_steps` turns each step `a` into `a*`."""
        moved: list[int] = []
        for node in tree:
            check()
            if operands(node):
                moved.append(self.add(node[0], *(moved[operand] for operand in node[1:])))
            elif star_steps and node[0] == "step":
                moved.append(self.add("star", self.add(*node)))
            else:
                moved.append(self.add(*node))
        return moved[-1]
