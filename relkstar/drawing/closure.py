"""How a picture shows the relations that are closed in a frame class."""

from collections import defaultdict
from collections.abc import Collection
from itertools import combinations, pairwise

from relkstar.checking.frames import Relation, closures
from relkstar.drawing.picture import Arrow, Group
from relkstar.logic.kripke import Model
from relkstar.logic.logics import AXIOMS

# A picture is small, and shows every pair that is related, up to so many states and added arrows.
_STATES, _ARROWS = 8, 20

_PROPERTIES = {"t": "reflexive", "b": "symmetric", "4": "transitive", "5": "Euclidean"}

Pair = tuple[int, int]


class Closure:
    """The groups, the further arrows and the remarks for these states of a model.

    An S5 relation is shown by its classes. Graphviz cannot let two groups overlap, so a relation
    whose classes cut across an earlier one's has lines between the states of a class.
    """

    def __init__(self, model: Model, states: Collection[int]) -> None:
        self._model, self._states = model, states
        closed = closures(model) if model.frames else {}
        self._relations = {name: Relation(closed[name]) for name in model.frames}
        self._is_small = len(states) == len(model.states) <= _STATES
        self._ways: dict[str, str] = {}  # for each relation, how it is shown
        self._groups: dict[tuple[int, ...], list[str]] = {}
        self._lines: dict[Pair, list[str]] = defaultdict(list)
        for name in filter(self.shows, model.frames):
            self._add_classes(name)
        implied = self._implied([name for name in model.frames if not self.shows(name)])

        self.groups = [Group(_listed(names), list(boxes)) for boxes, names in self._groups.items()]
        self.arrows = [
            Arrow(*pair, kind, (_listed(names),) if any(names) else ())
            for kind, pairs in (("alike", self._lines), ("implied", implied))
            for pair, names in pairs.items()
        ]
        alike = defaultdict(list)
        for name, frames in model.frames.items():
            alike[frames, self._ways[name]].append(name)
        self.remarks = [
            f"{_listed(names) or 'The relation'} in {frames.upper()}: {way}."
            for (frames, way), names in alike.items()
        ]

    def shows(self, relation: str) -> bool:
        """Whether its edges need no arrows of their own."""
        return self._model.frames.get(relation) == "s5"

    def _add_classes(self, name: str) -> None:
        classes, placed = [], set[int]()
        for state in self._states:
            if state not in placed:
                seen = self._relations[name].image([state], set()).intersection(self._states)
                placed.update(seen)
                classes.append(tuple(sorted(seen)))
        classes = [members for members in classes if len(members) > 1 or len(classes) == 1]
        grouped = {state for members in self._groups for state in members}
        if all(members in self._groups or grouped.isdisjoint(members) for members in classes):
            self._ways[name] = "a state sees itself" + ", and all in its group" * bool(classes)
            for members in classes:
                self._groups.setdefault(members, []).append(name)
            return
        self._ways[name] = "a state sees itself, and all that such lines connect it with"
        for members in classes:
            for pair in combinations(members, 2) if self._is_small else pairwise(members):
                self._lines[pair].append(name)

    def _implied(self, names: list[str]) -> dict[Pair, list[str]]:
        given = set(self._model.edges)
        implied: dict[Pair, list[str]] = defaultdict(list)
        for name in names if self._is_small else ():
            for state in self._states:
                for seen in sorted(self._relations[name].image([state], set())):
                    if (name, state, seen) not in given:
                        implied[state, seen].append(name)
        is_drawn = self._is_small and len(implied) <= _ARROWS
        for name in names:
            axioms = AXIOMS[self._model.frames[name]]
            properties = [word for axiom, word in _PROPERTIES.items() if axiom in axioms]
            way = f"the {', '.join(properties)} closure of the arrows"
            if not properties:
                way = "each state has a successor"
            elif not is_drawn:
                way += "; what that adds is not drawn"
            elif any(name in added for added in implied.values()):
                way += ", which adds the dashed ones"
            self._ways[name] = way
        return implied if is_drawn else {}


def _listed(names: list[str]) -> str:
    return ", ".join(name or "." for name in names) if any(names) else ""
