"""A formula and its assumptions to one tree, in which a name means one thing."""

from relkstar.errors import ParseError
from relkstar.logic.logics import parse_logic
from relkstar.logic.statement import Statement
from relkstar.logic.tree import Builder, Check, Tree, never_stop
from relkstar.syntax.dialects import dialect_named
from relkstar.syntax.parser import parse

# Raised whenever a text that could be read comes to mean something else.
READING = 2


def read_statement(
    text: str,
    dialect: str = "native",
    logic: str = "k",
    assumptions: tuple[tuple[str, str], ...] = (),
    check: Check = never_stop,
    *,
    line: int = 1,
    reading: int = READING,
    is_typed: bool = False,
) -> Statement:
    """Each assumption is a text and its dialect. Their nodes come after the formula's."""
    if logic in ("ltl", "ltlf"):
        dialect, assumptions = logic, tuple((one, logic) for one, _ in assumptions)
    tree = parse(text, dialect, check, line=line)
    if not assumptions:
        return Statement(tree, len(tree) - 1, (), parse_logic(logic))
    builder = Builder(tree)
    assumed = [builder.graft(_assumed(*one, dialect, check), check) for one in assumptions]
    return Statement(builder.tree, len(tree) - 1, tuple(assumed), parse_logic(logic))


def _assumed(text: str, dialect: str, problem_dialect: str, check: Check) -> Tree:
    """An assumption, in which `[]` means what it does in the problem."""
    try:
        tree = parse(text, dialect, check)
    except ParseError as error:
        raise ParseError(f"in an assumption: {error}", error.line, error.column) from None
    if dialect_named(problem_dialect).numbered_relations:
        return [("step", "1") if node == ("step", "") else node for node in tree]
    return tree
