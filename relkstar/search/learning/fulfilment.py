"""Finding a run for an eventuality, or cores that show that there is none.

Two searches take turns. Depth-first search finds long runs, as in a counter. Frames find short runs
and small invariants. Both fail in the same way: with a batch of cores, none of which can fulfil its
eventuality, and each of which can put it off only to a superset of another.
"""

from collections.abc import Iterator
from itertools import count

from relkstar.search.learning.depth_first import depth_first
from relkstar.search.learning.frames import Frames
from relkstar.search.learning.graph import Demand, Graph
from relkstar.search.learning.pursuit import Pursuit

_HEAD_START = 20  # the steps that the frames take first
_SHALLOW_FRAMES = 6
_STEPS_BETWEEN_REORDERINGS = 64


def fulfil(graph: Graph, start: Demand) -> Iterator[None]:
    """Meet or refute the demand, pausing after each step. Give up if a state on the way dies."""
    pursuit = Pursuit(graph, start)
    frames = Frames(pursuit)
    broad, deep = frames.steps(), depth_first(pursuit)
    turns = [broad] * _HEAD_START
    for step in count(1):
        if next(turns.pop() if turns else deep, True):
            break
        yield
        if step % _STEPS_BETWEEN_REORDERINGS == 0:
            # Conflicts reorder the solver, whose states then gather boxes that nothing asks for.
            pursuit.encoding.reorder()
        if not turns:
            # An invariant that has not shown in a few frames is unlikely to be small.
            depth = frames.depth()
            if depth <= _SHALLOW_FRAMES:
                turns = [deep, broad, broad, broad]
            else:
                turns = [broad, *[deep] * (depth - _SHALLOW_FRAMES)]
    pursuit.close()
