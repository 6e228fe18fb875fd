"""One formula, in any dialect, to its tree.

This is an operator-precedence parser. Its main states are before and after a formula, and before
and after a program; each is a method that takes a token and returns the next state. Operators that
wait for their last operand, and open brackets, are kept on a stack, so nothing recurses.
"""

import gc
import re
from collections.abc import Callable
from typing import Any

from relkstar.errors import ParseError
from relkstar.logic.tree import Check, Tree, never_stop
from relkstar.syntax import diagnostics
from relkstar.syntax.dialects import CONNECTIVES, PREFIXES, REPEATS, Dialect, dialect_named
from relkstar.syntax.lexer import Token, kind_of, normalise, tokens, without_comments

MAX_SIZE = 64 * 2**20
# Open brackets and waiting operators, together.
MAX_DEPTH = 1_000_000

# Takes a token's kind and the token, and returns the next state.
_State = Callable[[str, Token], Any]

# Strengths beside those of the binary operators, which the dialect gives.
_BRACKET, _ANY_PROGRAM, _TEST, _ANY_FORMULA, _PREFIX = 0, 1, 3, 4, 10

_CLOSERS = {"(": ")", "<": ">", "[": "]"}
_MODALITIES = {">": "diamond", "]": "box"}
_COMPOSITIONS = {"sequence": "sequence", "choice": "choice", "plus": "choice"}


def parse(text: str, dialect: str = "native", check: Check = never_stop, *, line: int = 1) -> Tree:
    """Read one formula, or raise `ParseError`. `line` is where the text starts in its file."""
    table = dialect_named(dialect)
    if len(text) > MAX_SIZE:
        raise diagnostics.error_at(text, 0, line, "the formula is larger than the limit of 64 MiB")
    text = without_comments(normalise(text), table.comment_marks, check)
    # Nodes form no cycles, yet the collector would walk them all again and again: quadratic time.
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        return _Parser(text, table, check, line).run()
    finally:
        if was_collecting:
            gc.enable()


def _bracketed_tests(text: str, check: Check) -> set[int]:
    """The offset of each `(` whose `)` a `?` follows.

    In `<((p))?>` and `<((a))*>` only the last token tells a formula from a program. One pass
    ahead of the parser settles that for all brackets at once.
    """
    tests: set[int] = set()
    opened: list[int] = []
    for bracket in tokens(text[: text.rfind("?") + 1], check, r"\(|\)(?:\s*\?)?"):
        if bracket[0] == "(":
            opened.append(bracket.start())
            if len(opened) > 2 * MAX_DEPTH:
                break  # The parser refuses the text before it gets this far.
        elif opened:
            start = opened.pop()
            if bracket[0] != ")":
                tests.add(start)
    return tests


class _Parser:
    def __init__(self, text: str, dialect: Dialect, check: Check, line: int) -> None:
        self.text = text
        self.dialect = dialect
        self.check = check
        self.line = line
        # The tree so far: each node with its index, in order.
        self.nodes: dict[Any, int] = {}
        allows_postfix_tests = "?" in dialect.kinds and not dialect.prefix_programs
        self.has_postfix_tests = allows_postfix_tests and "?" in text
        self.bracketed_tests = _bracketed_tests(text, check) if self.has_postfix_tests else set()
        # An operator is its strength and its node without the last operand: (8, ("and", left)).
        # A bracket has the kind that closes it and its own place: (0, (")", offset)).
        self.stack: list[tuple[int, tuple[Any, ...]]] = [(_BRACKET, ("end", 0))]
        # The formula or program that was read last.
        self.operand = -1
        # Which of "named" and "unnamed" the relations so far were.
        self.relation_styles: set[str] = set()

    def run(self) -> Tree:
        kinds: dict[str, str] = {}
        state: _State = self.before_formula
        for token in tokens(self.text, self.check_limits):
            word = token[1]
            kind = kinds.get(word) or kinds.setdefault(word, kind_of(word, self.dialect))
            state = state(kind, token)
            if not word:
                break
        return list(self.nodes)

    def before_formula(self, kind: str, token: Token) -> _State:
        if kind == "(":
            self.stack.append((_BRACKET, (")", token.start(1))))
        elif kind == "name":
            self.operand = self.add("atom", self.spelling(token[1]))
            return self.after_formula
        elif kind == "quoted":
            self.operand = self.add("atom", token[1][1:-1])
            return self.after_formula
        elif kind == "nominal":
            self.operand = self.add("nominal", self.spelling(token[1].strip("{}")))
            return self.after_nominal
        elif kind == "at":
            return self.after_at
        elif kind in PREFIXES:
            self.stack.append((_PREFIX, (kind,)))
        elif kind == "stacked":
            self.stack.extend((_PREFIX, (self.dialect.kinds[letter],)) for letter in token[1])
        elif kind in ("everywhere", "somewhere"):
            modality = "box" if kind == "everywhere" else "diamond"
            self.stack.append((_PREFIX, (modality, self.add("all"))))
        elif kind == "diamond" or kind == "box":
            return self.unnamed_modality(kind, token)
        elif kind == "<" or kind == "[":
            self.stack.append((_BRACKET, (_CLOSERS[kind], token.start(1))))
            return self.before_program
        elif kind in ("true", "false", "last"):
            self.operand = self.add(kind)
            return self.after_formula
        else:
            raise self.unexpected(token, "a formula")
        return self.before_formula

    def spelling(self, name: str) -> str:
        return name.upper() if self.dialect.name == "htab" else name

    def after_at(self, kind: str, token: Token) -> _State:
        if kind not in ("name", "nominal"):
            raise self.unexpected(token, "a nominal")
        self.stack.append((_PREFIX, ("at", self.add("nominal", token[1].strip("{}")))))
        return self.before_formula

    def after_nominal(self, kind: str, token: Token) -> _State:
        if token[1] != ":":
            return self.after_formula(kind, token)
        self.stack.append((_PREFIX, ("at", self.operand)))
        return self.before_formula

    def after_formula(self, kind: str, token: Token) -> _State:
        if kind in CONNECTIVES:
            self.push_binary(kind)
            return self.before_formula
        self.reduce(_ANY_FORMULA)
        strength, waiting = self.stack[-1]
        if strength == _TEST:
            self.stack.pop()
            self.operand = self.add("test", self.operand)
            # A postfix test ends with its `?`, and a prefix test where the program goes on.
            if self.dialect.prefix_programs:
                return self.after_program(kind, token)
            return self.after_program
        if kind == waiting[0]:
            self.stack.pop()
            return self.after_formula
        if kind == "separator" and waiting[0] == "end":
            return self.after_separator
        raise self.unexpected(token, f"an operator or {self.awaited()}")

    def after_separator(self, kind: str, token: Token) -> _State:
        """The formulas of a list all hold, and the last one may end in a separator too."""
        if kind == "end":
            return self.after_formula
        self.stack.append((_ANY_FORMULA, ("and", self.operand)))
        return self.before_formula(kind, token)

    def after_unnamed_modality(self, kind: str, token: Token) -> _State:
        """`<>*s` is a diamond over the star of the step, and `<>+s` is `<><>*s`."""
        if kind not in REPEATS:
            return self.before_formula(kind, token)
        modality, step = self.stack[-1][1]
        if kind == "star":
            self.stack.pop()
        self.stack.append((_PREFIX, (modality, self.add("star", step))))
        return self.before_formula

    def before_program(self, kind: str, token: Token) -> _State:
        if self.has_postfix_tests and self.starts_test(kind, token):
            self.stack.append((_TEST, ("test",)))
            return self.before_formula(kind, token)
        if kind in ("all", "any"):
            self.operand = self.add(kind)
            return self.after_program
        if kind in ("name", "number", "unnamed"):
            self.operand = self.step("" if kind == "unnamed" else token[1], token)
            return self.after_program
        if kind == "(":
            self.stack.append((_BRACKET, (")", token.start(1))))
        elif kind == "star" and self.dialect.prefix_programs:
            self.stack.append((_PREFIX, ("star",)))
        elif kind == "?" and self.dialect.prefix_programs:
            self.stack.append((_TEST, ("test",)))
            return self.before_formula
        elif kind in _MODALITIES and kind == self.stack[-1][1][0]:  # `< >` and `[ ]`
            self.stack.pop()
            return self.unnamed_modality(_MODALITIES[kind], token)
        else:
            raise self.unexpected(token, "a program", in_program=True)
        return self.before_program

    def after_program(self, kind: str, token: Token) -> _State:
        if kind in ("star", "converse") and not self.dialect.prefix_programs:
            self.operand = self.add(kind, self.operand)
            return self.after_program
        if kind in _COMPOSITIONS:
            self.push_binary(_COMPOSITIONS[kind])
            return self.before_program
        self.reduce(_ANY_PROGRAM)
        if kind != self.stack[-1][1][0]:
            raise self.unexpected(token, f"a program operator or {self.awaited()}", in_program=True)
        self.stack.pop()
        if kind == ")":
            return self.after_program
        self.stack.append((_PREFIX, (_MODALITIES[kind], self.operand)))
        return self.before_formula

    def starts_test(self, kind: str, token: Token) -> bool:
        if kind == "(":
            return token.start(1) in self.bracketed_tests
        return re.compile(r"\s*\?").match(self.text, token.end()) is not None

    def push_binary(self, operator: str) -> None:
        strength = self.dialect.strengths[operator]
        # To group to the right, an earlier operator of the same strength goes on waiting.
        self.reduce(strength + 1 if operator in self.dialect.groups_right else strength)
        self.stack.append((strength, (operator, self.operand)))

    def reduce(self, weakest: int) -> None:
        """Give the operand to each waiting operator that is at least this strong."""
        stack, nodes = self.stack, self.nodes
        while stack[-1][0] >= weakest:
            self.operand = nodes.setdefault((*stack.pop()[1], self.operand), len(nodes))
            if len(stack) % 1024 == 0:
                self.check()

    def add(self, *node: Any) -> int:
        return self.nodes.setdefault(node, len(self.nodes))

    def unnamed_modality(self, modality: str, token: Token) -> _State:
        self.stack.append((_PREFIX, (modality, self.step("", token))))
        return self.after_unnamed_modality

    def step(self, relation: str, token: Token) -> int:
        dialect = self.dialect
        if dialect.numbered_relations:
            if relation and not relation.isdigit():
                raise self.unexpected(token, "the number of a relation")
            relation = (relation.lstrip("0") or "0") if relation else "1"
        elif dialect.refuses_mixed_relations:
            self.relation_styles.add("named" if relation else "unnamed")
            if len(self.relation_styles) > 1:
                message = diagnostics.MIXED_RELATIONS.format(dialect.name)
                raise diagnostics.error_at(self.text, token.start(1), self.line, message)
        return self.add("step", self.spelling(relation))

    def check_limits(self) -> None:
        self.check()
        if len(self.stack) > MAX_DEPTH + 1:
            # Only brackets know their place. The stack starts with one.
            offset = next(entry[1] for rank, entry in reversed(self.stack) if rank == _BRACKET)
            message = f"nesting is deeper than the limit of {MAX_DEPTH:,}"
            raise diagnostics.error_at(self.text, offset, self.line, message)

    def awaited(self) -> str:
        """What would close the innermost bracket."""
        closer, offset = self.stack[-1][1]
        if closer == "end":
            return "the end of the formula"
        line, column = diagnostics.position(self.text, offset, self.line)
        return f"'{closer}' to close the '{self.text[offset]}' at line {line}, column {column}"

    def unexpected(self, token: Token, expected: str, *, in_program: bool = False) -> ParseError:
        return diagnostics.unexpected(token, expected, self.dialect, self.line, in_program)
