"""What keeps a database file from harm: its mark, its one writer, and errors in plain words."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from typing import NamedTuple

from relkstar.errors import RelkstarError

# The files that lie beside a database while it is written: SQLite's, then ours.
LOGS = ("-wal", "-shm", "-journal")
LOCK, DRAFT = "-relkstar-lock", "-relkstar-draft"

_MAGIC = b"SQLite format 3\0"


class Mark(NamedTuple):
    """What the header of a file says that it is."""

    noun: str
    application_id: int
    format: int

    def stamp(self, connection: sqlite3.Connection) -> None:
        connection.execute(f"PRAGMA application_id = {self.application_id}")
        connection.execute(f"PRAGMA user_version = {self.format}")

    def check(self, path: str) -> None:
        """Read the header as bytes: SQLite would be free to repair a file that is not ours."""
        check_name(path)
        if os.path.exists(path) and not os.path.isfile(path):
            raise RelkstarError(f"{path} is not a relkstar {self.noun}: it is not a regular file")
        with explained(path), open(path, "rb") as file:
            header = file.read(100)
        if not header.startswith(_MAGIC):
            cause = "not an SQLite database" if header else "empty"
            raise RelkstarError(f"{path} is not a relkstar {self.noun}: the file is {cause}")
        if len(header) < 100:
            raise RelkstarError(f"{path} is damaged: it ends inside its header")
        if int.from_bytes(header[68:72], "big") != self.application_id:
            raise RelkstarError(
                f"{path} is an SQLite database, but not a relkstar {self.noun}. "
                "sqlite-utils or the sqlite3 shell can query it"
            )
        version = int.from_bytes(header[60:64], "big")
        if version > self.format:
            raise RelkstarError(
                f"{path} has format {version}, which is newer than this relkstar's {self.format}: "
                "upgrade relkstar"
            )
        if version < 1:
            raise RelkstarError(f"{path} is damaged: it has no format version")


def check_name(path: str) -> None:
    if not path or "\0" in path:
        raise RelkstarError(f"a database needs a file name, and {path!r} is none")


@contextmanager
def sole_writer(path: str) -> Iterator[None]:
    """Hold SQLite's lock on a file beside the database. The system frees it if we are killed."""
    real = os.path.realpath(path)
    in_use = RelkstarError(f"{path} is in use: another run is writing to it")
    with explained(path), closing(sqlite3.connect(real + LOCK, 0, isolation_level=None)) as lock:
        try:
            lock.execute("PRAGMA journal_mode = OFF")
            lock.execute("BEGIN EXCLUSIVE")
        except sqlite3.OperationalError as error:
            raise (in_use if "locked" in str(error) else error) from None
        # A writer removes the file before it lets go, so a lock on a removed file is no lock.
        if not os.path.exists(real + LOCK):
            raise in_use
        try:
            remove(real + DRAFT)
            yield
        finally:
            remove(real + DRAFT, real + LOCK)
    if os.name == "nt":  # where a file that is open cannot be removed
        remove(real + LOCK)


@contextmanager
def explained(path: str) -> Iterator[None]:
    """Turn what the system or SQLite says about a file into an error that names it."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise RelkstarError(f"{error.filename or path}: {error.strerror or error}") from None
    except (sqlite3.Error, UnicodeDecodeError) as error:
        message = str(error)
        if "is full" in message or "I/O" in message:
            message += "; if the disk is full, make room: what was saved before is kept"
        elif "is locked" in message:
            message = "another program has locked the file"
        elif "readonly" in message or "unable to open" in message:
            message += "; check the permissions of the file and of its folder"
        else:
            message = f"the file is damaged ({message})"
        raise RelkstarError(f"{path}: {message}") from None


def remove(*paths: str) -> None:
    for path in paths:
        with suppress(FileNotFoundError, PermissionError):
            os.remove(path)
