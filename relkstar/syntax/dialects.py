"""How the six formats spell a formula: a small table for each, read by the one parser."""

from typing import NamedTuple

from relkstar.errors import RelkstarError

# How tightly each binary operator binds. The parser keeps 3 for tests and 4 for separators.
STRENGTHS = {"choice": 1, "sequence": 2, "iff": 5, "implies": 6, "or": 7, "and": 8}
_TEMPORAL_INFIX = ("until", "release", "weak until", "strong release", "since", "triggered")


class FormatError(RelkstarError):
    """A text that is cut short, holds more than its format allows, or fits two formats."""


class Dialect(NamedTuple):
    name: str
    # The kind of each symbol and keyword. A lower-case keyword is also read in any other case.
    kinds: dict[str, str]
    comment_marks: str = "#"
    strengths: dict[str, int] = STRENGTHS
    groups_right: tuple[str, ...] = ("implies",)
    # `*a` and `?p` in place of `a*` and `p?`.
    prefix_programs: bool = False
    # Relations are numbers, and `[]` is `[1]`.
    numbered_relations: bool = False
    # The format does not say whether `[]` is one of the named relations, so a mix is refused.
    refuses_mixed_relations: bool = False


def _kinds(spellings: dict[str, str]) -> dict[str, str]:
    return {word: kind for kind, words in spellings.items() for word in words.split()}


_MODAL = _kinds(
    {
        "true": "true $true ⊤",
        "false": "false $false ⊥",
        "not": "~ ! ¬ ∼",
        "and": "& && ∧",
        "or": "| || ∨",
        "implies": "-> => → ⇒ ⟶ ⟹ ⊃",
        "iff": "<-> <=> ↔ ⇔ ⟷ ⟺ ≡",
        "diamond": "<> ◇ ◊ ⋄ ♢",
        "box": "[] □ ☐ ◻",
        "(": "(",
        ")": ")",
        "[": "[",
        "]": "]",
        "<": "< ⟨ \u3008",
        ">": "> ⟩ \u3009",
    }
)
_PDL = _MODAL | _kinds(
    {"sequence": ";", "choice": "∪", "plus": "+", "raised plus": "^+ ⁺", "star": "* ^* ∗", "?": "?"}
)
_WORDS = _MODAL | _kinds({"box": "box", "diamond": "dia"})

# The parser accepts no token of the kinds "parallel", "atom or constant" and "frame". They are
# listed so that they are not taken for something else.
_DIALECTS = (
    Dialect(
        "native",
        _PDL
        | _kinds({"unnamed": ".", "converse": "^- ⁻ ˘", "all": "$all", "any": "$any", "at": "@"}),
    ),
    Dialect(
        "widmann",
        _PDL | _kinds({"atom or constant": "T F", "choice": "U", "parallel": "||"}),
        prefix_programs=True,
    ),
    Dialect(
        "lwb",
        _WORDS | _kinds({"or": "v", "frame": "begin end"}),
        comment_marks="#%",
        refuses_mixed_relations=True,
    ),
    Dialect(
        "intohylo",
        _WORDS | _kinds({"separator": ";", "frame": "begin end"}),
        comment_marks="#%",
        # As CRIL's parser groups them, which is unlike every other format.
        strengths={"or": 5, "implies": 6, "and": 7, "iff": 8},
        groups_right=(),
        refuses_mixed_relations=True,
    ),
    Dialect(
        "ksp",
        _WORDS | _kinds({"separator": ".", "frame": "end_of_list"}),
        comment_marks="#%",
        refuses_mixed_relations=True,
    ),
    Dialect("cegarbox", _MODAL, numbered_relations=True),
)
FORMATS = tuple(dialect.name for dialect in _DIALECTS)

_LTL = Dialect(
    "ltl",
    _MODAL
    | _kinds(
        {
            "true": "1",
            "false": "0",
            "next": "X X[!]",
            "weak next": "wX N",
            "eventually": "F <>",
            "always": "G []",
            "yesterday": "Y",
            "weak yesterday": "Z",
            "once": "O",
            "historically": "H",
            "until": "U",
            "release": "R V",
            "weak until": "W",
            "strong release": "M",
            "since": "S",
            "triggered": "T",
        }
    ),
    strengths=STRENGTHS | dict.fromkeys(_TEMPORAL_INFIX, 9),
    groups_right=("implies", *_TEMPORAL_INFIX),
)
_OTHERS = {
    "ltl": _LTL,
    "ltlf": _LTL._replace(name="ltlf", kinds=_LTL.kinds | {"last": "last"}),
    "htab": Dialect(
        "htab",
        _WORDS
        | _kinds(
            {
                "separator": ";",
                "not": "-",
                "or": "v",
                "implies": "-->",
                "iff": "<-->",
                "everywhere": "A",
                "somewhere": "E",
            }
        ),
        comment_marks="#%",
    ),
}
PREFIXES = frozenset(
    (
        "not",
        "next",
        "weak next",
        "eventually",
        "always",
        "yesterday",
        "weak yesterday",
        "once",
        "historically",
    )
)


CONNECTIVES = frozenset(("and", "or", "implies", "iff", *_TEMPORAL_INFIX))
# What may follow `<>` and `[]`.
REPEATS = frozenset(("star", "plus", "raised plus"))


def dialect_named(name: str) -> Dialect:
    if name in _OTHERS:
        return _OTHERS[name]
    if name not in FORMATS:
        raise RelkstarError(f"unknown format {name!r}: choose one of {', '.join(FORMATS)}")
    return _DIALECTS[FORMATS.index(name)]
