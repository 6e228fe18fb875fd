"""A tableau in memory as bytes, and back. Before Python 3.11 the only way is through a file."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from tempfile import TemporaryDirectory

from relkstar.store import database


class Packed:
    """Pickles as the bytes of a tableau. A call gives that tableau, in memory."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection

    def __call__(self) -> sqlite3.Connection:
        return self._connection

    def __getstate__(self) -> bytes:
        with _scratch() as path:
            with closing(sqlite3.connect(path)) as copy:
                copy.execute("PRAGMA synchronous = OFF")
                self._connection.backup(copy)
            with open(path, "rb") as file:
                return file.read()

    def __setstate__(self, data: bytes) -> None:
        self._connection = database.in_memory()
        with _scratch() as path:
            with open(path, "wb") as file:
                file.write(data)
            with closing(sqlite3.connect(path)) as copy:
                copy.backup(self._connection)


@contextmanager
def _scratch() -> Iterator[str]:
    with TemporaryDirectory() as folder:
        yield os.path.join(folder, "tableau.db")
