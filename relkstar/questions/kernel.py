"""What the rules decide: PDL over all frames."""

from relkstar.questions.goal import Goal

KINDS = frozenset((
    "atom", "true", "false", "not", "and", "or", "implies", "iff", "diamond", "box",
    "step", "sequence", "choice", "star", "test",
))  # fmt: skip


def is_pdl(goal: Goal, *but_for: str) -> bool:
    """Whether the goal has nothing that the kernel lacks, apart from laws and these nodes."""
    kinds = {goal.tree[index][0] for index in goal.parts()}
    return not goal.frames and not goal.time and kinds <= KINDS.union(but_for)
