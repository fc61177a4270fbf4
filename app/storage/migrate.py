"""Bringing a database to the schema that this release uses."""

from functools import cache
from importlib.resources import files

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection, exc

from app.errors import ConflictError, UnavailableError
from app.storage.database import Database, lock


def migrate(db: Database, revision: str = "head") -> None:
    """All steps in one transaction, and one process at a time."""
    try:
        with db.engine.connect() as connection:
            if not db.is_postgres:
                connection.detach()  # so that no later user finds its foreign keys off
                # Rebuilding a table would otherwise delete the rows that refer to it.
                connection.exec_driver_sql("PRAGMA foreign_keys=OFF")
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            lock(connection, "migrate")
            _require_known(stored_revision(connection))
            command.upgrade(alembic_config(connection), revision)
            connection.commit()
    except exc.DBAPIError as error:
        cause = str(error.orig).splitlines()[0]
        raise UnavailableError(f"cannot migrate the database at {db.url}: {cause}") from error


def stored_revision(tx: Connection) -> str | None:
    return MigrationContext.configure(tx).get_current_revision()


@cache
def known_revisions() -> tuple[str, ...]:
    """Newest first."""
    scripts = ScriptDirectory.from_config(alembic_config())
    return tuple(script.revision for script in scripts.walk_revisions())


def alembic_config(connection: Connection | None = None) -> Config:
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(files("migrations")).replace("%", "%%"))
    return config


def _require_known(revision: str | None) -> None:
    if revision is not None and revision not in known_revisions():
        raise ConflictError(
            f"the database has schema {revision}, from a newer release; upgrade feedermarket"
        )
