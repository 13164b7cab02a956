"""SQLite on any file system: locking a folder, opening a file, and committing quickly where that is safe."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from fractalsc.errors import InputError


def is_one_of(error: sqlite3.Error, *kinds: str) -> bool:
    return getattr(error, "sqlite_errorname", "").removeprefix("SQLITE_").startswith(kinds)


@contextmanager
def sole_use(folder: Path) -> Iterator[None]:
    """One experiment at a time writes to a folder. SQLite's lock works on every system, and ends with its process."""
    lock = folder / ".lock"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        holder = sqlite3.connect(lock.absolute(), timeout=0)
    except (OSError, sqlite3.Error) as error:
        reason = getattr(error, "strerror", error)
        raise InputError.at(str(folder), f"this folder cannot be written ({reason}); choose another") from None
    with closing(holder):
        try:
            holder.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE")
        except sqlite3.Error as error:
            if is_one_of(error, "BUSY"):
                text = "another experiment is running in this folder; wait, or choose another"
                raise InputError.at(str(folder), text) from None
            remedy = "delete it" if is_one_of(error, "NOTADB", "CORRUPT") else "check its permissions and its disk"
            text = f"this file cannot lock its folder ({error}); {remedy}, or choose another folder"
            raise InputError.at(str(lock), text) from None
        try:
            yield
        finally:
            with suppress(OSError):
                lock.unlink()


def connect(path: Path, create: bool) -> sqlite3.Connection:
    """By its path, as SQLite takes no URI that names a server."""
    if not (create or os.path.exists(path)):
        raise InputError.at(str(path), "this file is missing; give a folder that `--out` wrote")
    _try_reading(path)  # an experiment that was killed on another file system has left it in WAL mode
    return _open(path)


def log_ahead(database: sqlite3.Connection, path: Path) -> None:
    """In WAL mode, a commit survives a kill without waiting for the disk. Without it, each commit waits."""
    with suppress(sqlite3.OperationalError), closing(_open(path)) as other:
        other.execute("PRAGMA journal_mode = WAL")
    _try_reading(path)
    database.execute("PRAGMA schema_version")  # a connection learns of the mode as it reads
    if database.execute("PRAGMA journal_mode").fetchone() == ("wal",):
        database.execute("PRAGMA synchronous = NORMAL")


def _try_reading(path: Path) -> None:
    """WAL needs shared memory, whose lack shows only in use. A connection that has the file to itself needs none."""
    try:
        with closing(_open(path)) as database:
            database.execute("PRAGMA schema_version")
    except sqlite3.OperationalError as error:
        if is_one_of(error, "BUSY"):
            raise
        with closing(_open(path)) as alone:
            alone.executescript("PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = DELETE")


def _open(path: Path) -> sqlite3.Connection:
    return sqlite3.connect(path.resolve(), timeout=30)
