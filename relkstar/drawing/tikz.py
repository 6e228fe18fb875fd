"""A picture as a LaTeX document with one tikzpicture. Graphviz places the boxes and arrows."""

import json
from collections.abc import Iterator
from string import Template
from typing import Any

from relkstar.drawing import tex, timing
from relkstar.drawing.dot import to_dot
from relkstar.drawing.graphviz import laid_out
from relkstar.drawing.labels import Line, arrow_lines, box_lines, caption_lines, ems
from relkstar.drawing.picture import Arrow, Box, Picture
from relkstar.errors import RelkstarError
from relkstar.store.database import package_text

_UNIT = 0.75  # TeX's points for each of Graphviz's, whose letters are larger
_MARGIN = 12
_LARGEST = 16_000  # TeX has no longer lengths, in points

Placed = dict[str, Any]  # a graph, node or edge with its attributes, as Graphviz's JSON has it


class _Document(Template):
    delimiter = "@"


def to_tikz(picture: Picture) -> str:
    layout = json.loads(laid_out(to_dot(picture, for_layout=True), "json0"))
    left, bottom, right, top = _numbers(layout["bb"])
    width, height = ((length + 2 * _MARGIN) * _UNIT for length in (right - left, top - bottom))
    if max(width, height) > _LARGEST:
        raise RelkstarError("the picture is larger than TeX can set: try a lower --max-clauses")
    corners = _at(left - _MARGIN, bottom - _MARGIN), _at(right + _MARGIN, top + _MARGIN)
    body = [r"\useasboundingbox {} rectangle {};".format(*corners)]
    if caption := caption_lines(picture):
        lines = _lines(caption, right - left, words=r"\small")
        body.append(rf"\node[below] at {_at((left + right) / 2, top)} {lines};")
    body += _diagram(picture, layout) if picture.timing else _graph(picture, layout)
    return _Document(package_text("drawing", "picture.tex")).substitute(
        width=round(width) + 1,
        height=round(height) + 1,
        unit=_UNIT,
        body="\n".join(body),
    )


def _graph(picture: Picture, layout: Placed) -> Iterator[str]:
    placed = {one["name"]: one for one in layout["objects"]}
    placed |= {one["id"]: one for one in layout.get("edges", ()) if "id" in one}
    for group in picture.groups:
        left, bottom, right, top = _numbers(placed[f"cluster_{group.boxes[0]}"]["bb"])
        yield rf"\path[group] {_at(left, bottom)} rectangle {_at(right, top)};"
        if group.label:
            label = _lines([Line(group.label, is_formula=True)], right - left - 16)
            yield rf"\node[below right] at {_at(left + 8, top - 5)} {label};"
    for box in sorted(picture.boxes):
        yield _node(box, box_lines(box, picture.shared), placed[str(box.id)])
    for index, arrow in enumerate(picture.arrows):
        yield from _edge(arrow, placed[f"arrow-{index}"])


def _node(box: Box, lines: list[Line], placed: Placed) -> str:
    width, height = 72 * float(placed["width"]), 72 * float(placed["height"])
    styles = ["box", "round" * (box.kind in ("beta", "state")), box.status]
    styles += ["tagged"] if box.tags else []
    styles += [f"minimum width={width * _UNIT:.0f}pt, minimum height={height * _UNIT:.0f}pt"]
    place = f"(n{box.id}) at {_at(*_numbers(placed['pos']))}"
    return f"\\node[{', '.join(filter(None, styles))}] {place}\n  {_lines(lines, width - 10)};"


def _edge(arrow: Arrow, placed: Placed) -> Iterator[str]:
    """Graphviz gives the tip first, marked `e` if it is at the curve's end and `s` at its start."""
    curve = placed["pos"].split()
    if curve[0][0] in "es":
        tip = curve.pop(0)
        curve = [*(curve if tip[0] == "e" else reversed(curve)), tip[2:]]
    points = [_at(*_numbers(point)) for point in curve]
    path = points[0]
    for first, second, end in zip(points[1::3], points[2::3], points[3::3], strict=False):
        path += f" .. controls {first} and {second} .. {end}"
    if len(points) % 3 == 2:
        path += f" -- {points[-1]}"
    yield rf"\draw[{arrow.kind}] {path}; % {arrow.source} to {arrow.target}"
    if lines := arrow_lines(arrow):
        label = _lines(lines, 10 * max(ems(line.text) for line in lines) + 30, between=r"\hline")
        yield rf"\node[font=\small] at {_at(*_numbers(placed['lp']))} {label};"


def _diagram(picture: Picture, layout: Placed) -> Iterator[str]:
    (origin,) = (one["pos"] for one in layout["objects"] if one["name"] == "pen")
    yield rf"\begin{{scope}}[shift={{{_at(*_numbers(origin))}}}]"
    for shape in timing.shapes(picture):
        if isinstance(shape, timing.Area):
            one, other = (_at(*corner) for corner in shape.corners)
            yield rf"\path[{shape.style}] {one} rectangle {other};"
        elif isinstance(shape, timing.Text):
            lines = _lines([shape.line], 16 * ems(shape.line.text) + 10)
            yield rf"\node at {_at(*shape.at)} {lines};"
        else:
            yield rf"\path[{shape.style}] {' -- '.join(_at(*point) for point in shape.points)};"
    yield r"\end{scope}"


def _lines(lines: list[Line], width: float, between: str = "", words: str = r"\scriptsize") -> str:
    rows = (
        tex.formula(line.text) if line.is_formula else f"{words} {tex.words(line.text)}"
        for line in lines
    )
    return rf"{{\lines{{{width:.0f}}}{{" + rf" \\{between} ".join(rows) + "}}"


def _numbers(text: str) -> list[float]:
    return [float(number) for number in text.split(",")]


def _at(x: float, y: float) -> str:
    return f"({x:.1f},{y:.1f})"
