"""Rules in pyDatalog's syntax. The text is parsed with `ast`, and never executed."""

import ast
import re
from collections.abc import Iterator
from typing import NamedTuple

from relkstar.errors import RelkstarError


class Variable(NamedTuple):
    name: str


ANY = Variable("_")

Term = Variable | int | str


class Atom(NamedTuple):
    relation: str
    terms: tuple[Term, ...]

    def variables(self) -> list[Variable]:
        return [term for term in self.terms if isinstance(term, Variable) and term != ANY]


class Rule(NamedTuple):
    head: Atom
    body: tuple[Atom, ...] = ()
    negated: tuple[Atom, ...] = ()
    comparisons: tuple[Atom, ...] = ()  # each an operator with two terms
    name: str = ""
    witness: Variable | None = None


class Program(NamedTuple):
    rules: list[Rule]
    queries: list[Rule]  # bodies that stand alone; the head lists their variables


_OPERATORS = {ast.Eq: "==", ast.NotEq: "!=", ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">="}
_NOT_PROLOG = "write a rule as `head(X) <= one(X) & other(X)`, with no `:-` and no full stop"
_HEADING = re.compile(r"# ([\w-]+)(?: \[(\w+)\])?: ")


def parse_strata(text: str) -> dict[str, list[Rule]]:
    """A rules file, in which a line `## name` begins each stratum."""
    _, *parts = re.split(r"^## (\w+)$", text, flags=re.MULTILINE)
    return {name: parse(body).rules for name, body in zip(parts[::2], parts[1::2], strict=True)}


def parse(text: str) -> Program:
    """A comment `# name [Witness]: ...` on the line above a rule names that rule."""
    try:
        statements = ast.parse(text).body
    except SyntaxError as error:
        cause = _NOT_PROLOG if ":-" in (error.text or "") else error.msg
        raise RelkstarError(f"line {error.lineno or 1} of the rules: {cause}") from None
    except (ValueError, RecursionError, MemoryError):
        raise RelkstarError("the rules are not plain text, or are nested too deeply") from None

    lines = ["", "", *text.split("\n")]
    program = Program([], [])
    for statement in statements:
        match statement:
            case ast.Expr(ast.Compare(ast.Call() as head, [ast.LtE()], [body])):
                rule = _rule(_atom(head), body)
            case ast.Expr(ast.UnaryOp(ast.UAdd(), fact)):
                rule = Rule(_atom(fact))
            case ast.Expr(body):
                query = _rule(Atom("", ()), body)
                found = dict.fromkeys(term for atom in query.body for term in atom.variables())
                program.queries.append(_safe(query._replace(head=Atom("", tuple(found))), body))
                continue
            case _:
                raise _error(statement, "expected a rule `head(X) <= body(X)`, a fact or a query")
        if statement.lineno < len(lines) and (heading := _HEADING.match(lines[statement.lineno])):
            witness = Variable(heading[2]) if heading[2] else None
            rule = rule._replace(name=heading[1], witness=witness)
        program.rules.append(_safe(rule, statement))
    return program


def _rule(head: Atom, body: ast.expr) -> Rule:
    positive, negated, comparisons = [], [], []
    for conjunct in _conjuncts(body):
        match conjunct:
            case ast.UnaryOp(ast.Invert(), operand):
                negated.append(_atom(operand))
            case ast.Compare(left, _, others) if any(map(_is_conjunction, (left, *others))):
                raise _error(conjunct, "put each comparison in brackets: `... & (X != Y)`")
            case ast.Compare(left, [operator], [right]) if type(operator) in _OPERATORS:
                comparisons.append(Atom(_OPERATORS[type(operator)], (_term(left), _term(right))))
            case _:
                positive.append(_atom(conjunct))
    return Rule(head, tuple(positive), tuple(negated), tuple(comparisons))


def _is_conjunction(node: ast.expr) -> bool:
    return isinstance(node, ast.BinOp) and isinstance(node.op, ast.BitAnd)


def _conjuncts(body: ast.expr) -> Iterator[ast.expr]:
    stack = [body]
    while stack:
        match stack.pop():
            case ast.BinOp(left, ast.BitAnd(), right):
                stack += (right, left)
            case conjunct:
                yield conjunct


def _atom(node: ast.expr) -> Atom:
    match node:
        case ast.Call(ast.Name(relation), arguments, []) if arguments:
            return Atom(relation, tuple(map(_term, arguments)))
    raise _error(
        node, "expected `relation(X, ...)`, `~relation(X, ...)` or `(X != Y)`, joined by `&`"
    )


def _term(node: ast.expr) -> Term:
    match node:
        case ast.Name(name) if name == "_" or name[0].isupper():
            return Variable(name)
        case ast.Constant(str(text)) if text.isprintable():
            return text
        case ast.Constant(int(number)) if abs(number) < 2**63:
            return int(number)
        case ast.UnaryOp(ast.USub(), ast.Constant(int(number))) if number < 2**63:
            return -number
    raise _error(node, "expected a Variable (capitalised), `_`, a whole number or a quoted text")


def _safe(rule: Rule, node: ast.expr | ast.stmt) -> Rule:
    bound = {variable for atom in rule.body for variable in atom.variables()}
    needed = [term for atom in (rule.head, *rule.comparisons) for term in atom.terms]
    needed += [variable for atom in rule.negated for variable in atom.variables()]
    for term in needed:
        if isinstance(term, Variable) and term not in bound:
            raise _error(node, f"unsafe rule: {term.name} occurs in no positive atom of the body")
    return rule


def _error(node: ast.expr | ast.stmt, message: str) -> RelkstarError:
    return RelkstarError(f"line {node.lineno} of the rules: {message}")
