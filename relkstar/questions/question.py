"""What was asked, and the one formula whose satisfiability answers it."""

from functools import reduce
from typing import NamedTuple

from relkstar.errors import ParseError
from relkstar.logic.tree import Builder, Check, Tree, never_stop
from relkstar.syntax.dialects import dialect_named
from relkstar.syntax.parser import parse

SAT, UNSAT, VALID, INVALID, UNKNOWN = "sat", "unsat", "valid", "invalid", "unknown"


class Question(NamedTuple):
    name: str
    text: str
    dialect: str = "native"
    valid: bool = False  # whether validity is asked, and not satisfiability
    logic: str = "k"
    assumptions: tuple[tuple[str, str], ...] = ()  # each a text and its dialect
    line: int = 1  # where the text starts in its file

    def verdict(self, has_model: bool) -> str:
        if self.valid:
            return INVALID if has_model else VALID
        return SAT if has_model else UNSAT

    def tree(self, check: Check = never_stop) -> Tree:
        """The input, negated if validity is asked, and `[(a+b+...)*]s` for each assumption s."""
        tree = parse(self.text, self.dialect, check, line=self.line)
        if self.logic == "k" and not self.assumptions:
            return [*tree, ("not", len(tree) - 1)] if self.valid else tree

        builder = Builder()
        root = builder.graft(tree, check, star_steps=self.logic == "s4")
        if self.valid:
            root = builder.add("not", root)
        assumed = [
            builder.graft(self._assumed(text, dialect, check), check, star_steps=self.logic == "s4")
            for text, dialect in self.assumptions
        ]
        steps = [index for index, node in enumerate(builder.tree) if node[0] == "step"]
        if steps and assumed:
            anywhere = builder.add("star", reduce(lambda x, y: builder.add("choice", x, y), steps))
            assumed = [builder.add("box", anywhere, formula) for formula in assumed]
        root = reduce(lambda s, t: builder.add("and", s, t), assumed, root)
        # The root may already occur inside an assumption, and must come last.
        return builder.tree[: root + 1]

    def _assumed(self, text: str, dialect: str, check: Check) -> Tree:
        """An assumption, in which `[]` means what it does in the problem."""
        try:
            tree = parse(text, dialect, check)
        except ParseError as error:
            raise ParseError(f"in an assumption: {error}", error.line, error.column) from None
        if dialect_named(self.dialect).numbered_relations:
            return [("step", "1") if node == ("step", "") else node for node in tree]
        return tree
