"""Runs the Graphviz that pygraphviz's wheel carries."""

import subprocess
import sys

from relkstar.errors import RelkstarError

# Graphviz gets a process of its own: it ignores Ctrl-C, prints warnings about fonts, and can
# overflow its stack on a very deep graph. The child looks for modules where its parent does.
_LAYOUT = """
import sys
format, *sys.path[:] = sys.argv[1:]
from pygraphviz import AGraph
graph = AGraph(string=sys.stdin.buffer.read().decode())
if format == "png":
    graph.graph_attr.update(dpi=144, size=55)  # inches: a larger one is shrunk to spare memory
sys.stdout.buffer.write(graph.draw(format=format, prog="dot"))
"""


def is_installed() -> bool:
    try:
        import pygraphviz  # noqa: F401
    except ImportError:
        return False
    return True


def laid_out(dot: str, format: str) -> bytes:
    """`format` is svg, png or pdf, or json0 for the positions alone."""
    if not is_installed():
        raise RelkstarError(
            "laying out a picture needs pygraphviz, which the `draw` extra has: "
            "pip install 'relkstar[draw]'. A .dot file needs nothing."
        )
    command = [sys.executable, "-c", _LAYOUT, format, *sys.path]
    layout = subprocess.run(command, input=dot.encode(), capture_output=True)
    if layout.returncode != 0:
        complaints = layout.stderr.decode(errors="replace").splitlines() or ["it crashed"]
        raise RelkstarError(
            f"Graphviz could not lay the picture out ({complaints[-1]}): try a lower --max-clauses"
        )
    return layout.stdout
