"""A trace as a timing diagram: a column for each step, and for each atom a wave that is high
where the atom is true. Lengths are points, and y grows upwards from the foot of the columns.
"""

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from relkstar.drawing.labels import Line, ems
from relkstar.drawing.picture import Picture, Timing, shortened

Point = tuple[float, float]

_COLUMN, _ROW, _LOW, _HIGH = 40, 30, 7, 23
_LONGEST_NAME = 40


class Area(NamedTuple):
    corners: tuple[Point, Point]  # bottom left and top right
    style: str  # column, looping or high
    box: int | None = None


class Text(NamedTuple):
    at: Point  # its middle
    line: Line


class Stroke(NamedTuple):
    points: list[Point]
    style: str  # wave, end, or back: an arrow that ends upwards


Shape = Area | Text | Stroke


def shapes(picture: Picture) -> Iterator[Shape]:
    """From the back to the front."""
    timing, steps = picture.timing, picture.boxes
    assert timing
    top = _ROW * len(timing.atoms)
    for column, step in enumerate(steps):
        left = _COLUMN * column
        style = "looping" if timing.loop is not None and step.id >= timing.loop else "column"
        yield Area(((left, 0), (left + _COLUMN, top + 20)), style, step.id)
        yield Text((left + _COLUMN / 2, top + 10), Line(str(step.id)))

    names = [shortened(atom, _LONGEST_NAME) for atom in timing.atoms]
    middle = -10 - 8 * max(map(ems, names), default=0)
    truths = [set(step.formulas) for step in steps]
    for row, (atom, name) in enumerate(zip(timing.atoms, names, strict=True), 1):
        foot = top - _ROW * row
        yield Text((middle, foot + _ROW / 2), Line(name, is_formula=True))
        yield from _wave([atom in true for true in truths], foot)
    yield from _ending(timing, len(steps) * _COLUMN, top + 20)


def _wave(values: list[bool], foot: int) -> Iterator[Shape]:
    points: list[Point] = []
    left = 0
    for is_true, stretch in groupby(values):
        right = left + _COLUMN * len(list(stretch))
        if is_true:
            yield Area(((left, foot + _LOW), (right, foot + _HIGH)), "high")
        level = foot + (_HIGH if is_true else _LOW)
        points += [(left, level), (right, level)]
        left = right
    yield Stroke(points, "wave")


def _ending(timing: Timing, right: int, top: int) -> Iterator[Shape]:
    if not timing.is_whole:
        yield Text((right + 14, top / 2), Line("…", is_formula=True))
    elif timing.loop is None:
        yield Stroke([(right, 0), (right, top)], "end")
        yield Text((right + 18, top / 2), Line("end"))
    else:
        source, target = right - _COLUMN / 4, _COLUMN * (timing.loop - 3 / 4)
        yield Stroke([(source, 0), (source, -18), (target, -18), (target, 0)], "back")
        yield Text(((source + target) / 2, -28), Line("loop"))
