"""DOT to SVG."""

import re

from relkstar.drawing.graphviz import laid_out

# Graphviz's names for nodes and edges, which a browser would show as tooltips.
_NAMES = re.compile(r"<title>.*?</title>\n|<!--.*?-->\n")
_GROUP = re.compile(r'<g id="[^"]*" class="(?:graph|node|edge)".*?(?=</?g[ >])', re.DOTALL)
_SHAPE = re.compile(r' (?:points|d)="([^"]*)"')


def to_svg(dot: str) -> str:
    svg = laid_out(dot, "svg").decode()
    # Without its XML prologue, the text is both a whole file and fit to be part of a page.
    return _GROUP.sub(_centred, _NAMES.sub("", svg[svg.index("<svg") :]))


def _centred(group: re.Match[str]) -> str:
    """Graphviz places text by its left end, which centres it only in the font that it measured.

    A label of several lines belongs in the middle of its group's last shape: a box, the rule in
    a link's annotation, or the ground behind a caption.
    """
    shapes = _SHAPE.findall(group[0])
    if not shapes or group[0].count("<text ") < 2:
        return group[0]
    xs = [float(x) for x in re.findall(r"(-?[\d.]+),", shapes[-1])]
    middle = f'text-anchor="middle" x="{(min(xs) + max(xs)) / 2:.2f}"'
    return re.sub(r'text-anchor="start" x="[^"]*"', middle, group[0])
