"""The order in which the drawn part of a tableau grew and was pruned."""

import json
import sqlite3
from collections.abc import Iterator, Sequence
from itertools import groupby
from math import inf
from typing import NamedTuple

from relkstar.drawing.picture import Picture, shortened
from relkstar.store.format1 import is_format1
from relkstar.store.problem import ROOT

_LONGEST = 400

_LINK = "SELECT source, target, kind, annotation FROM readable_link WHERE id = ?"
_FIRST_LINK = """
    SELECT min(id) FROM (SELECT id FROM link WHERE source = :clause
                         UNION ALL SELECT id FROM link WHERE target = :clause)
"""
_SETTLED = """
    SELECT round.id, pruning, last_link, status, rule, this.id, reason
    FROM json_each(?) CROSS JOIN readable_clause AS this ON this.id = value
    LEFT JOIN refuted ON refuted.clause = this.id
    LEFT JOIN settled ON settled.clause = this.id LEFT JOIN round ON round.id = settled.round
    WHERE status != 'open' ORDER BY round.id NULLS LAST, position NULLS LAST, this.id
"""


class Event(NamedTuple):
    heading: str
    text: str
    boxes: list[int]  # those that it is about; a box appears with the first event that is about it
    arrows: list[int]  # those that appear, by their place in the picture
    settles: bool = False  # whether the boxes get their status


class Replay(NamedTuple):
    events: Sequence[Event] = ()
    caveat: str = ""  # what it cannot show


def replay(connection: sqlite3.Connection, picture: Picture) -> Replay:
    """Each link in the order of the ids, and after a round's last link what that round settled."""
    timed = [*_links(connection, picture), *_prunings(connection, picture)]
    found = [event for _, event in sorted(timed, key=lambda pair: pair[0])]
    if any(box.id == ROOT for box in picture.boxes):
        found.insert(0, Event("Start", "The tableau has just its root.", [ROOT], []))
    seen = {box for event in found for box in event.boxes}
    if rest := [box.id for box in picture.boxes if box.id not in seen]:
        found.append(Event("End", f"No link and no rule has reached {_named(rest)}.", rest, []))
    return Replay(found, _caveat(connection, picture))


def _caveat(connection: sqlite3.Connection, picture: Picture) -> str:
    caveats = ["The replay leaves out what happened outside the picture."] if picture.note else []
    if is_format1(connection):
        caveats.append(
            "This file has format 1, which does not say when the rules ran. So all links come "
            "first, in their order, then the refuted clauses in theirs, then the evident ones."
        )
    return " ".join(caveats)


def _links(connection: sqlite3.Connection, picture: Picture) -> Iterator[tuple[float, Event]]:
    """Those that are drawn, and those that brought a drawn clause into the tableau."""
    drawn = {box.id for box in picture.boxes}
    arrows = {arrow.link: [index] for index, arrow in enumerate(picture.arrows) if arrow.link}
    firsts = (connection.execute(_FIRST_LINK, {"clause": id}).fetchone()[0] for id in drawn)
    for link in {*arrows, *filter(None, firsts)}:
        source, target, kind, annotation = connection.execute(_LINK, (link,)).fetchone()
        text = f"From clause {source} to clause {target}: {shortened(str(annotation), _LONGEST)}."
        heading = f"Link {link}, {kind}" + ("" if link in arrows else ", not drawn")
        boxes = [clause for clause in (source, target) if clause in drawn]
        yield link, Event(heading, text, boxes, arrows.get(link, []))


def _prunings(connection: sqlite3.Connection, picture: Picture) -> Iterator[tuple[float, Event]]:
    """Clauses are refuted one by one, but become evident together: they may form a loop."""
    rows = connection.execute(_SETTLED, (json.dumps([box.id for box in picture.boxes]),))
    for (round, pruning, last_link, status), group in groupby(rows, key=lambda row: row[:4]):
        time = inf if round is None else last_link + 0.5
        heading = "Pruning" if round is None else f"Round {round}, {pruning} pruning"
        if status == "evident":
            clauses = [row[5] for row in group]
            text = f"By rule evident, what stays unmarked is evident: {_named(clauses)}."
            yield time, Event(heading, text, clauses, [], settles=True)
            continue
        for *_, rule, clause, reason in group:
            text = (
                f"By rule {rule}, clause {clause} is refuted: {shortened(str(reason), _LONGEST)}."
            )
            lemmas = [
                index
                for index, arrow in enumerate(picture.arrows)
                if arrow.source == clause and not arrow.link
            ]
            yield time, Event(heading, text, [clause], lemmas, settles=True)


def _named(clauses: list[int]) -> str:
    return f"{'clause' if len(clauses) == 1 else 'clauses'} {', '.join(map(str, clauses))}"
