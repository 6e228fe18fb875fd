"""The formats that put their formulas between a head and an end: lwb, intohylo and ksp.

Each function takes a text without comments and gives the (start, end) of the problems in it.
"""

import re
from collections.abc import Iterator

from relkstar.logic.tree import Check
from relkstar.syntax.dialects import FormatError

KSP_LIST = r"(?i)\b(sos|usable)\s*\(\s*(formulas|clauses)\s*\)\s*\."

_KSP_END = r"[eE](?<!\w.)(?i:nd_of_list)\b(\s*\.)?"
_LWB_BEGIN = r"(?i)\bbegin\b(?=[^\S\n]*(\n|\d|\Z))"
_LWB_LABEL = r"[^\S\n]*\d+[^\S\n]*:"
# The name of a logic, as the titles of the LWB benchmarks start their file names with it.
_LWB_LOGIC = r"(?:formulas\s+([a-z][a-z\d]*)|\b(k[bdt45]*|s[45]\d?))_"


def lwb_problems(text: str, check: Check) -> Iterator[tuple[int, int]]:
    begin = re.search(_LWB_BEGIN, text)
    if not begin:
        raise FormatError("an lwb file needs a line 'begin' after its title")
    end = re.compile(r"(?i)\n[^\S\n]*end\b").search(text, begin.end())
    if not end:
        raise FormatError("the lwb file has no line 'end': it may be truncated")
    # A second list could have another logic, which must not be missed.
    if (rest := _skip_space(text, end.end())) < len(text):
        raise FormatError(f"line {_line_of(text, rest)}: there is text after 'end'")
    # Text before the first label is a problem too: dropping it would hide a mistake.
    first = re.compile(_LWB_LABEL).match(text, begin.end())
    start, is_labelled = (first or begin).end(), first is not None
    for label in re.compile("\n" + _LWB_LABEL).finditer(text, start, end.start()):
        check()
        if is_labelled or text[start : label.start()].strip():
            yield start, label.start()
        start, is_labelled = label.end(), True
    if is_labelled or text[start : end.start()].strip():
        yield start, end.start()


def lwb_logic(text: str, commented: str) -> str | None:
    """The logic that the title names, as in "benchmark formulas k_d4_p.txt".

    `commented` is the text with its comments, in case the title was made one.
    """
    begin = re.search(_LWB_BEGIN, text)
    lines = _line_of(text, begin.start()) if begin else 1
    for source in (text, commented):
        title = " ".join(source.split("\n", lines)[:lines]).lower()
        if named := re.search(_LWB_LOGIC, title):
            return named[1] or named[2]
        if re.search(r"(?<![a-z\d])s4(?![a-z\d])", title):
            return "s4"
    return None


def intohylo_problem(text: str) -> tuple[int, int]:
    begin = re.match(r"(?i)\s*begin\b", text)
    if not begin:
        raise FormatError("an intohylo file must start with 'begin'")
    stop = len(text.rstrip())
    end = re.compile(r"(?i)(?<![\w'])end\Z").search(text, max(stop - 3, begin.end()), stop)
    if not end:
        raise FormatError("the last word of the intohylo file is not 'end': it may be truncated")
    return begin.end(), end.start()


def ksp_problem(text: str) -> tuple[int, int]:
    """The one list of formulas that are to hold at the root. Empty lists are passed over."""
    found = (0, 0)
    offset, stop = 0, len(text.rstrip())
    while offset < stop:
        offset = _skip_space(text, offset)
        head = re.compile(KSP_LIST).match(text, offset)
        if not head:
            line = _line_of(text, offset)
            raise FormatError(f"line {line}: expected 'sos(formulas).'; ksp options are not read")
        end = re.compile(_KSP_END).search(text, head.end())
        if not end:
            raise FormatError("a ksp list has no 'end_of_list.': the file may be truncated")
        if _skip_space(text, head.end()) < end.start():
            _check_ksp_list(head, is_second=found != (0, 0))
            found = head.end(), end.start()
        offset = end.end()
    return found


def _check_ksp_list(head: re.Match[str], is_second: bool) -> None:
    if head[2].lower() == "clauses":
        fault = "lists of clauses are not supported"
    elif head[1].lower() == "usable":
        fault = (
            "a 'usable' list is not supported, since its meaning is uncertain: "
            "give formulas that hold at every state with --assume"
        )
    elif is_second:
        fault = "a second 'sos' list is not supported: put all formulas in one"
    else:
        return
    raise FormatError(f"line {_line_of(head.string, head.start())}: {fault}")


def _skip_space(text: str, offset: int) -> int:
    visible = re.compile(r"\S").search(text, offset)
    return visible.start() if visible else len(text)


def _line_of(text: str, offset: int) -> int:
    return text.count("\n", 0, offset) + 1
