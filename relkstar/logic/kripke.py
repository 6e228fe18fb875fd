"""Kripke models. A trace is one in which each state has one successor, or the last has none."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple


class Trace(NamedTuple):
    steps: list[frozenset[str]]
    loop: int | None  # the index, from 0, that follows the last step. A finite trace has none.


@dataclass(frozen=True)
class Model:
    root: int
    states: dict[int, frozenset[str]]  # for each state, the atoms that are true at it
    edges: list[tuple[str, int, int]]  # relation, from, to
    nominals: dict[str, int] = field(default_factory=dict)  # the state that each one names
    # The frame class of each relation that has one. The relation is the closure of its edges.
    frames: dict[str, str] = field(default_factory=dict)
    is_trace: bool = False

    @classmethod
    def of_trace(cls, positions: Sequence[frozenset[str]], loop: int | None) -> "Model":
        """`loop` is the index, from 0, that follows the last position. A finite trace has none."""
        edges = [("", state, state + 1) for state in range(1, len(positions))]
        if loop is not None:
            edges.append(("", len(positions), loop + 1))
        return cls(1, dict(enumerate(positions, 1)), edges, is_trace=True)

    def trace(self) -> Trace | None:
        """None unless the model is marked as a trace, and is one as `of_trace` makes them."""
        if not self.is_trace:
            return None
        steps = list(self.states.values())
        loop = next((target - 1 for _, source, target in self.edges if source == len(steps)), None)
        made = Model.of_trace(steps, loop)
        is_same = (self.root, self.states, sorted(self.edges)) == (1, made.states, made.edges)
        return Trace(steps, loop) if is_same and list(self.states) == list(made.states) else None

    def to_dict(self) -> dict[str, Any]:
        """What `relkstar model --json` prints."""
        return {
            "root": self.root,
            "states": [{"id": id, "true": sorted(true)} for id, true in self.states.items()],
            "edges": [{"relation": r, "from": v, "to": w} for r, v, w in self.edges],
        }

    def __str__(self) -> str:
        arrows = defaultdict(list)
        for relation, source, target in self.edges:
            arrows[source].append(f"-{relation}-> {target}" if relation else f"-> {target}")
        lines = []
        for state, true in self.states.items():
            title = f"state {state}" + (" (root)" if state == self.root else "")
            lines.append(f"{title}: {{{', '.join(sorted(true))}}}  {', '.join(arrows[state])}")
        if self.frames:
            lines.append(
                "In S4, the relation is the reflexive and transitive closure of the arrows."
            )
        return "\n".join(line.rstrip() for line in lines)
