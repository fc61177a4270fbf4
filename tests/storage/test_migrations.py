from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

from app.errors import ConflictError
from app.storage.database import Database
from app.storage.migrate import known_revisions, migrate, stored_revision
from app.storage.schema import all_tables
from tests.server import run_command


def test_the_migrations_make_the_tables_that_the_code_declares(db):
    with db.read() as tx:
        assert compare_metadata(MigrationContext.configure(tx), all_tables()) == []


def test_replicas_that_start_together_migrate_once(blank_database_url):
    with ThreadPoolExecutor(3) as pool:
        runs = pool.map(lambda _: run_command("migrate", database_url=blank_database_url), range(3))
    assert [(run.returncode, run.stdout) for run in runs] == [(0, "")] * 3
    with closing(Database(blank_database_url)) as db, db.read() as tx:
        assert stored_revision(tx) == known_revisions()[0]


def test_a_database_from_a_newer_release_is_left_alone(blank_database_url):
    with closing(Database(blank_database_url)) as db:
        migrate(db)
        with db.write() as tx:
            tx.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
        with pytest.raises(ConflictError, match="newer release"):
            migrate(db)
