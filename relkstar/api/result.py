"""What a run found."""

import sqlite3
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from relkstar.errors import RelkstarError
from relkstar.store import database

if TYPE_CHECKING:
    from sqlite_utils import Database

    from relkstar.explaining import Explanation
    from relkstar.logic.kripke import Model

ERROR = "error"


class Result:
    """`verdict` is "sat", "unsat", "valid", "invalid", or "unknown" with a `reason`.

    Among the results for a file it can also be "error", with a `message`. Results come from
    the functions of this package: the constructor is not public.
    """

    def __init__(
        self,
        name: str,
        verdict: str,
        reason: str | None = None,
        seconds: float = 0.0,
        *,
        message: str | None = None,
        clauses: int = 0,
        links: int = 0,
        statistics: dict[str, Any] | None = None,
        source: str | Callable[[], sqlite3.Connection] | None = None,
        interrupted: bool = False,
    ) -> None:
        self.name = name
        self.verdict = verdict
        self.reason = reason
        self.message = message
        self.seconds = seconds
        self.clauses = clauses
        self.links = links
        self.statistics = statistics or {}
        self._interrupted = interrupted
        self._source: str | Callable[[], sqlite3.Connection] | sqlite3.Connection | None = source

    def __repr__(self) -> str:
        return f"<Result {self.name}: {self.verdict}, {self.clauses} clauses, {self.links} links>"

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        record = {
            "name": self.name,
            "verdict": self.verdict,
            "reason": self.reason,
            "message": self.message,
            "seconds": round(self.seconds, 4),
            "clauses": self.clauses,
            "links": self.links,
        }
        return {key: value for key, value in record.items() if value is not None}

    def model(self) -> "Model":
        """The Kripke model, or countermodel."""
        from relkstar.api import model

        return model(self)

    def why(self, clause: int | str | None = None, *, depth: int | None = None) -> "Explanation":
        """Why a clause, by default the root, is refuted, evident or open."""
        from relkstar.api import why

        return why(self, clause, depth=depth)

    @property
    def database(self) -> "Database":
        """The tableau, read-only, for sqlite-utils."""
        from sqlite_utils import Database

        if isinstance(self._source, str):
            return Database(database.open_read_only(self._source))
        with self._reading() as connection:
            return Database(database.frozen_copy(connection))

    def _detached(self) -> "Result":
        """Let go of the tableau, so that the result can be sent to another process."""
        self._source = None
        return self

    @contextmanager
    def _reading(self) -> Iterator[sqlite3.Connection]:
        if self._source is None:
            early = f"the run ended while its input was read ({self.reason})"
            cause = "a batch keeps none" if self.clauses else self.message or early
            raise RelkstarError(f"{self.name} has no tableau: {cause}")
        if isinstance(self._source, str):
            with database.reading(self._source) as connection:
                yield connection
        else:
            if not isinstance(self._source, sqlite3.Connection):
                self._source = self._source()
            yield self._source
