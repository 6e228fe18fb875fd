"""Exit statuses."""

DECIDED = 0
REJECTED = 1  # by `verify` or `--expect`
BAD_INPUT = 2
UNDECIDED = 3
HAS_MODEL, HAS_NO_MODEL = 10, 20  # with --exit-code
INTERRUPTED = 130
BROKEN_PIPE = 141


def of_verdicts(verdicts: set[str]) -> int:
    if "error" in verdicts:
        return BAD_INPUT
    return UNDECIDED if "unknown" in verdicts else DECIDED
