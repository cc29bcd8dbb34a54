"""A case's SQLite file: its schema, and connections that survive a power cut."""

import contextlib
import sqlite3
from collections.abc import Iterator
from pathlib import Path

from edge.errors import InputError

FORMAT = 1
CACHE_KIB = 256  # for each connection; the system caches the file too
_SCHEMA = f"""
CREATE TABLE facts (name TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE records (
    number INTEGER PRIMARY KEY, kind TEXT NOT NULL, t REAL NOT NULL, urgency INTEGER,
    body TEXT NOT NULL
);
CREATE INDEX records_by_time ON records (kind, t, urgency);
CREATE TABLE assessments (
    id INTEGER PRIMARY KEY, t REAL NOT NULL, rass INTEGER NOT NULL,
    withdrawn INTEGER NOT NULL DEFAULT 0, lesson BLOB
);
CREATE TABLE clock (t REAL PRIMARY KEY, unix_s REAL NOT NULL);
PRAGMA user_version = {FORMAT};
"""


def create(path: Path) -> None:
    with contextlib.closing(sqlite3.connect(path)) as connection:
        connection.executescript(_SCHEMA)


def _connect(path: Path, options: str) -> sqlite3.Connection:
    uri = f"{path.absolute().as_uri()}?{options}"
    connection = sqlite3.connect(uri, uri=True, check_same_thread=False)
    try:
        (version,) = connection.execute("PRAGMA user_version").fetchone()
        if version != FORMAT:
            raise InputError(
                f"{path} is in format {version}, and this version reads format {FORMAT}. "
                "Use the version of eeg-edge that wrote it, or a later one."
            )
        connection.execute(f"PRAGMA cache_size = -{CACHE_KIB}")
    except BaseException:
        connection.close()
        raise
    return connection


def open_for_writing(path: Path) -> sqlite3.Connection:
    connection = _connect(path, "mode=rw")
    connection.execute("PRAGMA journal_mode = WAL")
    connection.execute("PRAGMA synchronous = FULL")
    return connection


@contextlib.contextmanager
def reading(path: Path) -> Iterator[sqlite3.Connection]:
    """A connection of its own, so that a long read holds up no writer."""
    try:
        try:
            connection = _connect(path, "mode=ro")
        except sqlite3.OperationalError:
            if path.with_name(f"{path.name}-wal").exists():
                raise
            connection = _connect(path, "immutable=1")  # on a read-only or full card
        with contextlib.closing(connection):
            yield connection
    except sqlite3.DatabaseError as error:
        raise InputError(f"{path} cannot be read: {error}. Restore it from a copy.") from error
