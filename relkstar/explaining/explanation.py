"""An explanation, as text and as JSON."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from relkstar.explaining.reader import EVIDENT, OPEN, REFUTED

_NOT_SHOWN_LISTED = 5


class Step(NamedTuple):
    """Why one clause has its status."""

    clause: int
    status: str
    text: str  # the clause's members
    rule: str | None
    condition: str | None  # what the paper calls the rule
    reason: list[str]  # lines
    premises: tuple[int, ...] = ()  # the clauses that it rests on; none of them rests on this one
    together: tuple[int, ...] = ()  # the other clauses that the same loop or induction settles
    successors: tuple[int, ...] = ()  # of an evident clause; these may lead back to it


class Mention(NamedTuple):
    """A clause that a step names, and that has no step of its own."""

    clause: int
    status: str
    text: str


class Conflict(NamedTuple):
    """Parts of the input that cannot hold together."""

    conjuncts: list[str]
    assumptions: list[str]
    out_of: int  # how many conjuncts and assumptions there are
    traced: bool  # whether the whole proof was followed; if not, fewer may do


@dataclass(frozen=True)
class Explanation:
    """`str()` gives the text, and `to_dict()` what `relkstar why --json` prints."""

    clause: int
    status: str
    _summary: list[str]
    _steps: list[Step]
    _not_shown: list[Mention]
    _conflict: Conflict | None
    _waits_for: int | None

    def __repr__(self) -> str:
        return f"<Explanation: clause {self.clause} is {self.status}, {len(self._steps)} steps>"

    def to_dict(self) -> dict[str, Any]:
        return {
            "clause": self.clause,
            "status": self.status,
            "summary": "\n".join(self._summary),
            "conflict": self._conflict._asdict() if self._conflict else None,
            "waits_for": self._waits_for,
            "steps": [_record(step) for step in self._steps],
            "not_shown": [mention._asdict() for mention in self._not_shown],
        }

    def __str__(self) -> str:
        paragraphs = [self._summary, *map(_paragraph, self._steps)]
        if self._not_shown:
            paragraphs.append(_how_to_go_on(self._not_shown))
        return "\n\n".join(map("\n".join, paragraphs))


def _record(step: Step) -> dict[str, Any]:
    fields = {**step._asdict(), "reason": "\n".join(step.reason)}
    return {key: list(value) if type(value) is tuple else value for key, value in fields.items()}


def _paragraph(step: Step) -> list[str]:
    lines = list(step.reason)
    if step.rule:
        verb = {REFUTED: "Refuted", EVIDENT: "Evident", OPEN: "Marked"}[step.status]
        lines.append(f"{verb} by {step.condition} (rule {step.rule}).")
    return [f"Clause {step.clause}  {step.text}", *(f"  {line}" for line in lines)]


def _how_to_go_on(mentions: list[Mention]) -> list[str]:
    lines = ["Not explained here:"]
    for clause, status, text in mentions[:_NOT_SHOWN_LISTED]:
        lines.append(f"  clause {clause}, {status}  {text}")
    if len(mentions) > _NOT_SHOWN_LISTED:
        lines.append(f"  … and {len(mentions) - _NOT_SHOWN_LISTED:,} more")
    return [*lines, f"Go on with `relkstar why DB {mentions[0].clause}`, --depth N or --all."]
