"""A backup is one SQLite file, whichever database it is from, and can be restored to either."""

import os
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from shutil import copyfile
from tempfile import TemporaryDirectory

from app.errors import ConflictError, InvalidError
from app.storage import copying
from app.storage.database import Database
from app.storage.migrate import known_revisions, migrate, stored_revision
from app.storage.sole_use import sole_use

_OWNER_ONLY = 0o600


def back_up(db: Database, path: Path) -> None:
    """One moment of a database that may be in use. The file appears only when it is whole."""
    if path.exists():
        raise ConflictError(f"{path} exists; name a new file")
    revision = _revision_of(db)
    with _scratch_file(f"write {path}", path.parent) as draft:
        if db.is_postgres:
            with closing(Database.in_file(draft)) as backup:
                migrate(backup, revision)
                with db.read() as source, backup.write() as target:
                    copying.copy_rows(source, target)
        else:
            copying.clone_file(db, draft)
        draft.chmod(_OWNER_ONLY)
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        draft.replace(path)


def restore(db: Database, path: Path) -> None:
    """All or nothing, and only into a database that holds nothing."""
    with sole_use(db), _up_to_date_copy(path) as backup:
        with db.read() as tx:
            if copying.has_rows(tx):
                raise ConflictError(f"{db.url} holds data; restore into a new database")
        migrate(db)
        with backup.read() as source, db.write() as target:
            copying.copy_rows(source, target)


def _revision_of(db: Database) -> str:
    """A backup leaves the database as it is, so it can be the first step of an upgrade."""
    revision = None
    if db.file is None or db.file.exists():
        with db.read() as tx:
            revision = stored_revision(tx)
    if revision is None:
        raise ConflictError(f"there is nothing at {db.url}; check FEEDERMARKET_DATABASE_URL")
    if revision not in known_revisions():
        raise ConflictError(f"the database has schema {revision}; back it up with its own release")
    return revision


@contextmanager
def _up_to_date_copy(path: Path) -> Iterator[Database]:
    """The backup itself is only read: it may be the last there is."""
    with _scratch_file(f"copy {path}") as copy, closing(Database.in_file(copy)) as backup:
        copyfile(path, copy)
        if not copying.is_whole_backup(copy):
            raise InvalidError(f"{path} is damaged, or is not a file from `feedermarket backup`")
        migrate(backup)
        yield backup


@contextmanager
def _scratch_file(purpose: str, parent: Path | None = None) -> Iterator[Path]:
    try:
        with TemporaryDirectory(prefix=".feedermarket-", dir=parent) as folder:
            yield Path(folder) / "backup.db"
    except OSError as error:
        raise InvalidError(f"cannot {purpose}: {error.strerror}") from None
