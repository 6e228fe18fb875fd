"""The order in which a tableau grew and was pruned, so that a run can be replayed."""

import sqlite3

_ROUND = "INSERT INTO round SELECT NULL, ?, coalesce(max(id), 0) FROM link"
_REFUTED = "INSERT OR IGNORE INTO settled SELECT clause, ? FROM refuted WHERE stage > ?"
_EVIDENT = "INSERT OR IGNORE INTO settled SELECT clause, ? FROM evident"


def record_round(connection: sqlite3.Connection, pruning: str, stage_before: int) -> None:
    """A run of the rules has just reached its fixpoint."""
    round = connection.execute(_ROUND, (pruning,)).lastrowid
    if pruning == "eager":
        connection.execute(_EVIDENT, (round,))
    else:
        connection.execute(_REFUTED, (round, stage_before))
