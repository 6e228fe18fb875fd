"""Making and opening the SQLite database of a tableau."""

import os
import sqlite3
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress

from relkstar.errors import RelkstarError

APPLICATION_ID = 0x524B2A21  # "RK*!"
FORMAT = 1

_MAGIC = b"SQLite format 3\0"
_CACHE_KIB = 256 * 1024


def package_text(*path: str) -> str:
    package = os.path.dirname(os.path.dirname(__file__))
    with open(os.path.join(package, *path), encoding="utf-8") as file:
        return file.read()


def in_memory() -> sqlite3.Connection:
    """An empty tableau."""
    connection = _connect(":memory:")
    connection.execute(f"PRAGMA application_id = {APPLICATION_ID}")
    connection.execute(f"PRAGMA user_version = {FORMAT}")
    connection.executescript(package_text("schema.sql"))
    return connection


@contextmanager
def reading(path: str) -> Iterator[sqlite3.Connection]:
    """A read-only view of one moment of the file, even while a run writes to it."""
    with _explained(path), closing(open_read_only(path)) as connection:
        connection.execute("BEGIN")
        yield connection


def open_read_only(path: str) -> sqlite3.Connection:
    from pathlib import Path

    _check_header(path)
    with _explained(path), ExitStack() as on_failure:
        connection = _connect(f"{Path(path).absolute().as_uri()}?mode=ro", uri=True)
        on_failure.callback(connection.close)
        (finding,) = connection.execute("PRAGMA quick_check(1)").fetchone()
        if finding != "ok":
            raise RelkstarError(f"{path} is damaged: {' '.join(finding.split())}")
        on_failure.pop_all()
    return connection


def frozen_copy(connection: sqlite3.Connection) -> sqlite3.Connection:
    """A copy in memory that refuses changes."""
    copy = _connect(":memory:")
    connection.backup(copy)
    copy.execute("PRAGMA query_only = ON")
    return copy


def check_target(path: str, force: bool) -> None:
    """Refuse a path at which no new tableau may be made."""
    if os.path.exists(path) and not os.path.isfile(path):
        raise RelkstarError(f"{path} is not a regular file, so it cannot hold a tableau")
    if os.path.exists(path) and not force:
        raise RelkstarError(
            f"{path} exists: --force replaces it, and `relkstar resume` continues it"
        )
    if not os.path.isdir(os.path.dirname(os.path.realpath(path))):
        raise RelkstarError(f"cannot write {path}: its folder does not exist")


@contextmanager
def creating(path: str, start: sqlite3.Connection, force: bool) -> Iterator[sqlite3.Connection]:
    """Write to a new file that begins as a copy of `start`. It appears whole or not at all."""
    real = os.path.realpath(path)
    with _explained(path), _sole_writer(path):
        check_target(path, force)
        draft = real + "-draft"
        try:
            _remove(draft)
            with closing(sqlite3.connect(draft)) as copy:
                copy.execute("PRAGMA journal_mode = OFF")
                start.backup(copy)
            # A log left by an earlier file would be replayed into the new one.
            _remove(real + "-wal", real + "-shm", real + "-journal")
            os.replace(draft, real)
        finally:
            _remove(draft)
        with _writing(real) as connection:
            yield connection


@contextmanager
def continuing(path: str) -> Iterator[sqlite3.Connection]:
    """Write to an existing tableau."""
    open_read_only(path).close()
    with _explained(path), _sole_writer(path), _writing(path) as connection:
        yield connection


@contextmanager
def transaction(connection: sqlite3.Connection) -> Iterator[None]:
    connection.execute("BEGIN")
    with connection:
        yield


def _connect(name: str, uri: bool = False) -> sqlite3.Connection:
    connection = sqlite3.connect(
        name, isolation_level=None, cached_statements=256, uri=uri, check_same_thread=False
    )
    connection.execute("PRAGMA temp_store = MEMORY")
    connection.execute(f"PRAGMA cache_size = -{_CACHE_KIB}")
    return connection


@contextmanager
def _writing(path: str) -> Iterator[sqlite3.Connection]:
    """A write-ahead log lets others read during the run. It is folded back in at the end."""
    with closing(_connect(os.path.abspath(path))) as connection:
        connection.execute("PRAGMA journal_mode = WAL")
        connection.execute("PRAGMA synchronous = NORMAL")
        try:
            yield connection
        finally:
            connection.execute("PRAGMA busy_timeout = 0")
            for _ in range(10):
                # This fails while a reader has the file open, or when the disk is full.
                with suppress(sqlite3.OperationalError):
                    connection.execute("PRAGMA wal_checkpoint")
                    connection.execute("PRAGMA journal_mode = DELETE")
                    break
                time.sleep(0.02)


@contextmanager
def _sole_writer(path: str) -> Iterator[None]:
    """Hold SQLite's lock on a file beside the tableau. The system frees it if the run is killed."""
    lock_path = os.path.realpath(path) + "-lock"
    with closing(sqlite3.connect(lock_path, timeout=0, isolation_level=None)) as lock:
        try:
            lock.execute("PRAGMA journal_mode = OFF")
            lock.execute("BEGIN EXCLUSIVE")
        except sqlite3.OperationalError as error:
            if "locked" in str(error):
                raise RelkstarError(f"{path} is in use: another run is writing to it") from None
            raise
        try:
            yield
        finally:
            lock.close()
            _remove(lock_path)


def _check_header(path: str) -> None:
    """Read the header as bytes: SQLite would be free to repair a file that is not ours."""
    if os.path.exists(path) and not os.path.isfile(path):
        raise RelkstarError(f"{path} is not a relkstar tableau: it is not a regular file")
    with _explained(path), open(path, "rb") as file:
        header = file.read(100)
    if not header.startswith(_MAGIC):
        cause = "not an SQLite database" if header else "empty"
        raise RelkstarError(f"{path} is not a relkstar tableau: the file is {cause}")
    if int.from_bytes(header[68:72], "big") != APPLICATION_ID:
        raise RelkstarError(f"{path} is an SQLite database, but not a relkstar tableau")
    version = int.from_bytes(header[60:64], "big")
    if version > FORMAT:
        raise RelkstarError(
            f"{path} has format {version}, which is newer than this relkstar's {FORMAT}: "
            "upgrade relkstar"
        )
    if version < 1:
        raise RelkstarError(f"{path} is damaged: it has no format version")


@contextmanager
def _explained(path: str) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise RelkstarError(f"{path}: {error.strerror or error}") from None
    except sqlite3.Error as error:
        message = str(error)
        if "full" in message or "I/O" in message:
            message += "; if the disk is full, make room, and `relkstar resume` carries on"
        elif not any(word in message for word in ("locked", "readonly", "unable to open")):
            message = f"the file is damaged ({message})"
        raise RelkstarError(f"{path}: {message}") from None


def _remove(*paths: str) -> None:
    for path in paths:
        with suppress(FileNotFoundError, PermissionError):
            os.remove(path)
