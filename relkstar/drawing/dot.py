"""A picture in Graphviz's DOT language, and in the paper's notation."""

import html
import re

from relkstar.drawing.picture import Arrow, Box, Picture, shortened

# The parser reads these symbols too, so a formula can be copied from a picture into a command.
_SYMBOLS = {
    "<->": "↔", "->": "→", "<>+": "◇⁺", "[]+": "□⁺", "<>": "◇", "[]": "□",
    "<": "⟨", ">": "⟩", "~": "¬", "&": "∧", "|": "∨",
}  # fmt: skip
_OPERATOR = re.compile("|".join(map(re.escape, _SYMBOLS)))

_LINE, _LINES = 38, 5  # the room in a box, in characters and lines
_FORMULA, _LABEL = 60, 22  # the longest formula in a box, and on an arrow

# A status shows in a sign and a word, in the border, and only then in colour.
_SIGNS = {"evident": "✓", "refuted": "✗", "open": "?"}
_BORDERS = {
    "evident": 'color="#1b6b3a", fillcolor="#eef8f0"',
    "refuted": 'color="#a3261c", fillcolor="#fdeeec", penwidth=2.6',
    "open": 'color="#555555", fillcolor="#ffffff"',
}
_STROKES = {
    "alpha": "penwidth=1.7",
    "beta": "{tip}=vee",
    "support": "{tip}=vee, style=dashed",
    "subset": "{tip}=empty, style=dashed",
    "lemma": "{tip}=empty, style=dotted",
}

# The white ground keeps a picture readable on a dark page.
_PREAMBLE = """\
digraph relkstar {
  graph [bgcolor="#ffffff", pad=0.2, nodesep=0.35, ranksep=0.3, fontname="Times-Roman"];
  node [shape=box, fontname="Times-Roman", fontsize=14, margin="0.1,0.04"];
  edge [fontname="Times-Roman", fontsize=12, color="#333333", arrowsize=0.8];"""


def to_dot(picture: Picture, for_layout: bool = False) -> str:
    """For layout, an arrow into the root is written backwards with its tip at the tail.

    It looks the same, and Graphviz finds fewer crossings. Other readers of DOT would be misled.
    """
    roots = {box.id for box in picture.boxes if for_layout and "root" in box.tags}
    lines = [_PREAMBLE]
    if picture.note:
        caption = picture.note.capitalize().replace(": ", ":\\n")
        lines.append(f'  graph [labelloc=t, fontsize=12, label="{caption}\\n "];')
    # Graphviz breaks cycles from the first node on, so the earliest clause comes out on top.
    lines += (_node(box) for box in sorted(picture.boxes))
    lines += (_edge(arrow, backwards=arrow.target in roots) for arrow in picture.arrows)
    return "\n".join(lines) + "\n}\n"


def in_symbols(formula: str) -> str:
    return _OPERATOR.sub(lambda operator: _SYMBOLS[operator[0]], formula)


def heading(box: Box) -> str:
    status = [f"{_SIGNS[box.status]} {box.status}"] if box.status else []
    kind = ["clashed"] if box.kind == "clashed" else []
    return " · ".join([str(box.id), *box.tags, *kind, *status])


def _node(box: Box) -> str:
    lines = _formula_lines(box.formulas)
    rows = [_small(heading(box)), *map(_escaped, lines), *map(_small, box.footnotes)]
    style = ["filled"]
    style += ["rounded"] if box.kind in ("beta", "state") else []
    style += ["dashed"] if box.status == "open" else []
    attributes = [
        f'id="box-{box.id}"',
        f"label={_table(rows)}",
        f"width={max(map(_inches, lines)) + 0.25:.2f}",
        f'style="{",".join(style)}"',
        _BORDERS.get(box.status, 'fillcolor="#f4f6fa"'),
    ]
    if box.tags:
        attributes.append("peripheries=2")
    return f"  {box.id} [{', '.join(attributes)}];"


def _edge(arrow: Arrow, backwards: bool) -> str:
    tail, head = (arrow.target, arrow.source) if backwards else (arrow.source, arrow.target)
    attributes = ["dir=back"] if backwards else []
    if stroke := _STROKES.get(arrow.kind):
        attributes.append(stroke.format(tip="arrowtail" if backwards else "arrowhead"))
    if arrow.label:
        rows = [_escaped(f" {shortened(in_symbols(line), _LABEL)} ") for line in arrow.label]
        attributes.append(f"label={_table(rows, between='<HR/>')}")
    return f"  {tail} -> {head} [{', '.join(attributes)}];"


def _formula_lines(formulas: list[str]) -> list[str]:
    lines: list[str] = []
    for shown, formula in enumerate(formulas):
        text = shortened(in_symbols(formula), _FORMULA) + ("," if shown + 1 < len(formulas) else "")
        if lines and len(lines[-1]) + len(text) < _LINE:
            lines[-1] += " " + text
        elif len(lines) < _LINES:
            lines.append(text)
        else:
            return [*lines, f"… {len(formulas) - shown:,} more"]
    return lines or ["∅"]


def _inches(line: str) -> float:
    """A generous width: the reader's fonts may be wider than those that Graphviz measures."""
    return sum(0.5 if char.isascii() else 0.85 for char in line) * 14 / 72


def _table(rows: list[str], between: str = "") -> str:
    cells = between.join(f"<TR><TD>{row}</TD></TR>" for row in rows)
    return f'<<TABLE BORDER="0" CELLSPACING="0" CELLPADDING="1">{cells}</TABLE>>'


def _small(text: str) -> str:
    return f'<FONT POINT-SIZE="10" COLOR="#444444">{_escaped(text)}</FONT>'


def _escaped(text: str) -> str:
    """Graphviz reads a label as XML, and gives backslashes a meaning on top of that."""
    printable = "".join(char if char.isprintable() else "\ufffd" for char in text)
    return html.escape(printable).replace("\\", "\\\\")
