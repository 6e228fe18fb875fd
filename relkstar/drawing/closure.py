"""How a picture shows the relations that are closed in a frame class."""

from collections import defaultdict
from collections.abc import Collection
from itertools import combinations, pairwise

from relkstar.drawing.picture import Arrow, Group
from relkstar.logic.kripke import Model
from relkstar.modelling.closure import classes, closed
from relkstar.modelling.text import closure_words

# A picture is small, and shows every pair that is related, up to so many states and added arrows.
_STATES, _IMPLIED = 8, 20

Pairs = dict[tuple[int, int], list[str]]  # for two states, the relations that join them


class Closure:
    """What is drawn among these states of a model, besides its edges or in their place.

    An S5 relation is shown by its classes. Graphviz cannot let groups overlap, so one whose
    classes cut across an earlier one's has lines between the states of each class.
    """

    def __init__(self, model: Model, states: Collection[int]) -> None:
        self._model, self._states = model, states
        self._is_small = len(states) == len(model.states) <= _STATES
        self._groups: dict[tuple[int, ...], list[str]] = {}
        self._lines: Pairs = defaultdict(list)
        alike = defaultdict(list)
        for name, frames in model.frames.items():
            way = self._add_classes(name) if self.replaces(name) else _in_words(frames)
            alike[frames, way].append(name)

        self.groups = [Group(_listed(names), list(boxes)) for boxes, names in self._groups.items()]
        self.lines = _arrows(self._outwards(self._lines), "alike")
        self.implied: list[Arrow] = []
        self.remarks = [
            f"{frames.upper()}{' for ' * any(names)}{_listed(names)}: {way}."
            for (frames, way), names in alike.items()
        ]
        if any(closure_words(frames) for frames in set(model.frames.values()) - {"s5"}):
            self._add_implied()

    def replaces(self, relation: str) -> bool:
        """Whether its edges need no arrows."""
        return self._model.frames.get(relation) == "s5"

    def _add_classes(self, name: str) -> str:
        """Returns how to read them."""
        drawn = [tuple(filter(self._states.__contains__, it)) for it in classes(self._model, name)]
        # A group for each state that is alone would only be in the way.
        found = [members for members in drawn if len(members) > 1 or len(drawn) == 1]
        grouped = {state for members in self._groups for state in members}
        if all(members in self._groups or grouped.isdisjoint(members) for members in found):
            for members in found:
                self._groups.setdefault(members, []).append(name)
            return "a state sees itself" + (" and all in its group" if found else " alone")
        for members in found:
            for pair in combinations(members, 2) if self._is_small else pairwise(members):
                self._lines[pair].append(name)
        return "a state sees itself and all that its lines lead to"

    def _outwards(self, lines: Pairs) -> Pairs:
        """Graphviz puts a line's second end lower. All lines between two groups should agree."""
        place = {state: index for index, state in enumerate(self._states)}
        for members in self._groups:
            place |= dict.fromkeys(members, min(place[state] for state in members))
        return {
            (v, w) if place[v] <= place[w] else (w, v): names for (v, w), names in lines.items()
        }

    def _add_implied(self) -> None:
        pairs: Pairs = defaultdict(list)
        given = set(self._model.edges)
        for name, source, target in closed(self._model).edges if self._is_small else ():
            if (name, source, target) not in given and not self.replaces(name):
                pairs[source, target].append(name)
        if not self._is_small or len(pairs) > _IMPLIED:
            self.remarks.append("What the closure adds is not drawn.")
        elif pairs:
            self.implied = _arrows(pairs, "implied")
            self.remarks.append("The closure adds the dashed arrows.")


def _in_words(frames: str) -> str:
    words = closure_words(frames)
    return f"the {words} closure of the arrows" if words else "each state has a successor"


def _arrows(pairs: Pairs, kind: str) -> list[Arrow]:
    return [
        Arrow(source, target, kind, (_listed(names),) if any(names) else ())
        for (source, target), names in pairs.items()
    ]


def _listed(names: list[str]) -> str:
    return ", ".join(name or "." for name in names) if any(names) else ""
