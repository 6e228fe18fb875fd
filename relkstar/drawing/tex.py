"""Words and formulas as LaTeX. Only letters, digits and harmless punctuation pass as they are."""

import re
import unicodedata

from relkstar.drawing.labels import pieces, printable

_MATH = {
    "¬": r"\lnot", "∧": r"\land", "∨": r"\lor", "→": r"\to", "↔": r"\leftrightarrow",
    "◇": r"\Diamond", "□": r"\Box", "⟨": r"\langle", "⟩": r"\rangle", "∅": r"\emptyset",
    "⁺": "{}^{+}", "⁻": "{}^{-}", "{": r"\{", "}": r"\}", "…": r"\ldots", "·": r"\cdot",
    "✓": r"\checkmark", "✗": r"\times",
}  # fmt: skip
# The program operators are set tight, as in the paper.
_IN_FORMULAS = _MATH | {"*": "{}^{*}", "+": "{+}", ";": "{;}", "?": "{?}", " ": r"\ "}
_IN_WORDS = {
    "\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}",
    "|": r"\textbar{}", '"': r"\textquotedbl{}",
    "'": r"\textquotesingle{}", "`": r"\textasciigrave{}", "«": r"\guillemotleft{}",
    "»": r"\guillemotright{}", " ": r"\ ",
    **{char: "\\" + char for char in "#$%&_{}"},
    **{char: rf"\mbox{{{char}}}" for char in "-,<>"},  # two in a row would be a ligature
    "\ufffd": r"\fbox{?}",  # LuaTeX takes it for a fault in the file
}  # fmt: skip
_GREEK = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ"  # those that TeX has names for

# Only a temporal operator is a word that a space and an operand follow.
_TOKEN = re.compile(
    r"(?P<at>@[\w']+)|(?P<temporal>(?:wX|[A-Z])(?= [^∧∨→↔]))|(?P<name>\$?[\w']+)"
    r"| ?(?P<sign>[∧∨→↔]) ?|."
)


def words(text: str) -> str:
    return "".join(map(_character, printable(text)))


def formula(text: str) -> str:
    """From a formula in symbols."""
    parts = (
        rf"\mbox{{{words(piece)}}}" if is_text else _TOKEN.sub(_token, printable(piece))
        for piece, is_text in pieces(text)
    )
    return f"${''.join(parts)}$"


def _token(token: re.Match[str]) -> str:
    text = token["sign"] or token[0]
    if token["at"]:
        return rf"@_{{{_name(text[1:])}}}"
    if token["temporal"]:
        return rf"\mathsf{{{text}}}"
    if token["name"]:
        return _name(text)
    if text in _IN_FORMULAS:
        spelt = _IN_FORMULAS[text]
        return spelt + " " * spelt[-1].isalpha()
    return text if text in "()[],." else rf"\mbox{{{words(text)}}}"


def _name(name: str) -> str:
    return name if re.fullmatch("[A-Za-z]|[0-9]+", name) else rf"\textit{{{words(name)}}}"


def _character(char: str) -> str:
    if char.isascii():
        return _IN_WORDS.get(char, char)
    if char in _IN_WORDS:
        return _IN_WORDS[char]
    if char in _MATH:
        return rf"\ensuremath{{{_MATH[char]}}}"
    if char in _GREEK:
        letter = unicodedata.name(char).split()[-1].lower().replace("lamda", "lambda")
        return rf"\ensuremath{{\{letter if char.islower() else letter.title()}}}"
    code = f"{ord(char):04X}"
    return rf"\unichar{{{code[:-2]}}}{{{code[-2:]}}}{{{char}}}"
