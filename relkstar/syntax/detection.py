"""Which format a text is in, and whether the choice would change its meaning.

The texts here have no comments.
"""

import re

from relkstar.logic.tree import Check
from relkstar.syntax.diagnostics import position
from relkstar.syntax.dialects import CONNECTIVES, FormatError, dialect_named
from relkstar.syntax.frames import KSP_LIST
from relkstar.syntax.lexer import tokens

# A frame shows within this many characters of the start.
_HEAD = 2**16

# None of these occurs in a well-formed native formula: a star or test that follows no program,
# and `U` between two programs.
_PREFIX_PROGRAM = r"[<⟨\[(;+∪]\s*[*∗?]\s*[^\s>⟩\]]"
_CHOICE_U = r"(?:\)|[\w')][^\S\n]+)U\b[\w\s'();+]{0,200}[*?>\]]"
# A star or test that no program follows, and the unnamed relation.
_NATIVE_ONLY = r"[*∗?]\s*[>⟩\]);+∪]|<>|\[\]|[◇◊⋄□☐◻]"

_UNNAMED = r"<\s*>|\[\s*\]|⟨\s*⟩|[◇◊⋄♢□☐◻]"
_FIRST_RELATION = r"[<⟨\[]\s*0*1\s*[>⟩\]]"
_NOT_CEGARBOX = r"[*∗+⁺;?∪]|[<⟨\[]\s*[^\W\d]"

# Two operators in one bracket, in this order, that CRIL's parser groups to another meaning.
_REGROUPED = {("or", "implies"), ("implies", "implies")} | {
    pair for other in ("and", "or", "implies") for pair in (("iff", other), (other, "iff"))
}

_DOUBTFUL_PRECEDENCE = (
    "the grouping is ambiguous, since InToHyLo readers differ in precedence. Add brackets, or pass "
    "--format intohylo to group as CRIL's parser does "
    "(<->, &, ->, | from tight to loose, each to the left)"
)


def framed_format(text: str) -> str | None:
    """lwb, intohylo or ksp, or None for bare formulas."""
    head = text.lstrip()[:_HEAD]
    lowered = head.lower()
    if ("sos" in lowered or "usable" in lowered) and re.search(KSP_LIST, head):
        return "ksp"
    if re.match(r"benchmark\s+formulas", lowered):
        return "lwb"
    if "begin" not in lowered:
        return None
    if re.search(r"\bbegin\s*\d+\s*:", lowered):
        return "lwb"
    # `begin` may be an atom too, but then no formula follows it directly.
    if re.match(r"begin\b\s*(?!<[-=]>)[\w$(\[<⟨~!¬⊤⊥◇◊⋄□☐◻]", lowered):
        return "intohylo"
    if (
        re.search(r"(?m)^[^\S\n]*begin[^\S\n]*$", lowered)
        and text.rstrip()[-4:].lower().strip() == "end"
    ):
        return "intohylo"  # With a title, which its reader will point out.
    return None


def shows_widmann(text: str) -> bool:
    has_programs = "*" in text or "?" in text or "∗" in text
    if has_programs and re.search(_PREFIX_PROGRAM, text):
        return True
    return "U" in text and re.search(_CHOICE_U, text) is not None


def shows_native(text: str) -> bool:
    return re.search(_NATIVE_ONLY, text) is not None


def could_be_cegarbox(text: str, is_typed: bool) -> bool:
    """A typed formula is taken for native unless it is spelled as cegarbox files are."""
    if "1" not in text or (is_typed and "$" not in text and "=>" not in text):
        return False
    return bool(re.search(_FIRST_RELATION, text)) and not re.search(_NOT_CEGARBOX, text)


def refuse_doubtful_relations(formula: str, line: int) -> None:
    if re.search(_FIRST_RELATION, formula) and re.search(_UNNAMED, formula):
        raise FormatError(
            f"line {line}: the format is ambiguous: [] and [1] are two relations in the native "
            "format and one in cegarbox. Pass --format native or --format cegarbox"
        )


def refuse_doubtful_precedence(text: str, check: Check) -> None:
    """Refuse an InToHyLo text that CRIL's reader would group unlike the other formats."""
    kinds = dialect_named("intohylo").kinds
    if not any(kinds[symbol] in ("implies", "iff") and symbol in text for symbol in kinds):
        return
    # For each open bracket, the operators that stood directly in it.
    seen: list[tuple[str, ...]] = [()]
    for token in tokens(text, check):
        kind = kinds.get(token[1])
        if kind == "(":
            seen.append(())
        elif kind == ")" and len(seen) > 1:
            seen.pop()
        elif kind == "separator":
            seen[-1] = ()
        elif kind in CONNECTIVES:
            if any((earlier, kind) in _REGROUPED for earlier in seen[-1]):
                line, column = position(text, token.start(1), 1)
                raise FormatError(f"line {line}, column {column}: {_DOUBTFUL_PRECEDENCE}")
            if kind not in seen[-1]:
                seen[-1] += (kind,)
