"""A Kripke model as a picture: a box of true atoms for each state."""

import sqlite3
from collections import Counter, defaultdict
from itertools import islice

from relkstar.drawing.picture import Arrow, Box, Picture, counted, fewer_arrows
from relkstar.drawing.selection import breadth_first
from relkstar.modelling import small_model
from relkstar.store.problem import read_problem


def model_picture(connection: sqlite3.Connection, limit: int) -> Picture:
    """At most `limit` states, from the root outwards."""
    model = small_model(connection)
    edges: dict[int, list[Arrow]] = defaultdict(list)
    for relation, source, target in model.edges:
        edges[source].append(Arrow(source, target, "edge", (relation,) if relation else ()))
    reachable = breadth_first(model.root, lambda state: (edge.target for edge in edges[state]))
    states = dict.fromkeys(islice(reachable, min(limit, len(model.states))))
    arrows = [edge for state in states for edge in edges[state] if edge.target in states]
    arrows = fewer_arrows(arrows, limit)
    drawn = Counter(arrow.source for arrow in arrows)

    boxes = []
    for state in states:
        atoms = sorted(model.states[state])
        tags = ["root"] if state == model.root else []
        hidden = len(edges[state]) - drawn[state]
        footnotes = [f"{counted(hidden, 'edge')} not shown"] if hidden else []
        words = "All other atoms are false here." if atoms else "All atoms are false here."
        boxes.append(Box(state, "state", "", tags, atoms, footnotes, words))

    note = None
    if (len(boxes), len(arrows)) != (len(model.states), len(model.edges)):
        note = (
            f"showing {len(boxes):,} of {counted(len(model.states), 'state')} and "
            f"{len(arrows):,} of {counted(len(model.edges), 'edge')}: those nearest to the root"
        )
    question = read_problem(connection).question
    closure = ", up to reflexive and transitive closure," if question.logic == "s4" else ""
    title = f"A {'countermodel' if question.valid else 'model'}{closure} of {question.text}"
    return Picture(title, "state", boxes, arrows, note)
