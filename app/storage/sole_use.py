"""Keeping an SQLite file to one serving process."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, nullcontext
from pathlib import Path

from app.errors import ConflictError, UnavailableError
from app.storage.database import Database


@contextmanager
def sole_use(db: Database) -> Iterator[None]:
    """Refuse if another process is inside this block. PostgreSQL can be shared, and is."""
    with nullcontext() if db.file is None else closing(_locked(db.file)):
        yield


def _locked(path: Path) -> sqlite3.Connection:
    """SQLite's lock on a file beside it: it works on every system, and ends with its process."""
    try:
        beside = sqlite3.connect(f"{path}.lock", timeout=1, isolation_level=None)
        beside.execute("PRAGMA journal_mode=OFF")
        beside.execute("BEGIN EXCLUSIVE")
    except sqlite3.Error as error:
        if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
            raise UnavailableError(f"cannot open the database at {path}: {error}") from None
        raise ConflictError(
            f"another `feedermarket serve` is using {path}; stop it first. "
            "Several processes need PostgreSQL"
        ) from None
    return beside
