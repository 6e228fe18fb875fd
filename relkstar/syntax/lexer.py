"""Text to tokens. Patterns stay strings until they are used, which keeps the import quick."""

import re
from collections.abc import Iterator
from itertools import chain, islice

from relkstar.logic.tree import Check
from relkstar.syntax.dialects import Dialect

# Group 1 is the token. The last token of a text is the empty one.
Token = re.Match[str]

# Letters of any script, digits, `_`, primes, and accents that have no composed form.
WORD = r"[\w'\u0300-\u036f]"
_TOKEN = rf"\s*([()~]|X\[!\]|{WORD}+|<-->|-->|<[-=]?>|[-=]>|\[\]|&&|\|\||\^[*+-]|\"[^\"\n]+\"|\{{{WORD}+\}}|\${WORD}+|.|\Z)"

# What editors and word processors put in place of the plain character.
_LOOKALIKES = {"\n": "\x85\u2028\u2029", " ": "\ufeff\u200b\u2060", "'": "’′", "-": "−–‑"}


def normalise(text: str) -> str:
    """Give line ends, accents and lookalike characters one spelling each."""
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    if text.isascii():
        return text
    import unicodedata

    text = text.removeprefix("\ufeff")
    for plain, lookalikes in _LOOKALIKES.items():
        for lookalike in lookalikes:
            text = text.replace(lookalike, plain)
    return unicodedata.normalize("NFC", text)


def without_comments(text: str, marks: str, check: Check) -> str:
    """A comment runs to the end of its line, so all that is left keeps its line and column."""
    if not any(mark in text for mark in marks):
        return text
    blocks, start = [], 0
    while start < len(text):
        check()
        end = text.find("\n", start + 2**16) + 1 or len(text)
        blocks.append(re.sub(f"[{marks}].*", "", text[start:end]))
        start = end
    return "".join(blocks)


def tokens(text: str, check: Check, pattern: str = _TOKEN) -> Iterator[Token]:
    """The tokens of a text, or those that a narrower pattern finds, with checks between."""
    return chain.from_iterable(_batches(re.finditer(pattern, text), check))


def _batches(matches: Iterator[Token], check: Check) -> Iterator[list[Token]]:
    while batch := list(islice(matches, 256)):
        check()
        yield batch


def words(text: str) -> list[str]:
    """The tokens of a short text, without the empty one."""
    return [word for word in re.findall(_TOKEN, text) if word]


def kind_of(word: str, dialect: Dialect) -> str:
    """A kind from the dialect's table, or else "name", "number", "end" or "unknown"."""
    if kind := dialect.kinds.get(word) or dialect.kinds.get(word.lower()):
        return kind
    if not word:
        return "end"
    if word[0] in '"{' and word[1:]:
        return "quoted" if word[0] == '"' else "nominal"
    if "next" in dialect.kinds.values() and not word.strip("GFX"):
        return "stacked"
    if word[0].isalpha() or word[0] == "_":
        # InToHyLo tells nominals from atoms by their letter.
        is_nominal = dialect.name in ("intohylo", "htab") and word[0] in "nN" and word[1:].isdigit()
        return "nominal" if is_nominal else "name"
    return "number" if word.isascii() and word.isdigit() else "unknown"
