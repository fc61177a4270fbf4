"""Every test that takes a database runs twice: on SQLite and on PostgreSQL."""

import shutil
from contextlib import closing

import pytest
from fastapi.testclient import TestClient
from hypothesis import settings as hypothesis_settings
from sqlalchemy import MetaData

from app.market.tokens import issue_host_token
from app.settings import Settings
from app.storage.database import Database
from app.storage.migrate import migrate
from tests.server import Server
from tests.services import postgres_database

pytest.register_assert_rewrite("tests.clock", "tests.street", "tests.traffic")

from tests.clock import GATE, HandClock  # noqa: E402
from tests.street import Street, bearer  # noqa: E402 - after its asserts are set to explain themselves

hypothesis_settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
hypothesis_settings.load_profile("seeded")


@pytest.fixture(params=["sqlite", "postgres"])
def backend(request):
    return request.param


@pytest.fixture(scope="session")
def migrated_sqlite(tmp_path_factory):
    path = tmp_path_factory.mktemp("schema") / "empty.db"
    with closing(Database(f"sqlite:///{path}")) as db:
        migrate(db)
    return path


@pytest.fixture(scope="session")
def migrated_postgres():
    with postgres_database() as url, closing(Database(url)) as db:
        migrate(db)
        schema = MetaData()
        schema.reflect(db.engine, only=lambda name, _: name != "alembic_version")
        yield url, db, schema.sorted_tables[::-1]


@pytest.fixture
def sqlite_url(migrated_sqlite, tmp_path):
    return f"sqlite:///{shutil.copy(migrated_sqlite, tmp_path / 'market.db')}"


@pytest.fixture
def postgres_url(migrated_postgres):
    """One database serves all tests, emptied for each: that is quicker than making it anew."""
    url, db, tables = migrated_postgres
    with db.write() as tx:
        for table in tables:
            tx.execute(table.delete())
    return url


@pytest.fixture
def database_url(request, backend):
    """Migrated, and with no rows."""
    return request.getfixturevalue(f"{backend}_url")


@pytest.fixture
def blank_database_url(backend, tmp_path):
    """With no tables."""
    if backend == "sqlite":
        yield f"sqlite:///{tmp_path / 'blank.db'}"
    else:
        with postgres_database() as url:
            yield url


@pytest.fixture
def db(database_url):
    with closing(Database(database_url)) as db:
        yield db


@pytest.fixture
def host_token(db):
    return issue_host_token(db).token


@pytest.fixture
def settings(database_url):
    return Settings(database_url=database_url, rate_limit=0, broker_url=None)


@pytest.fixture
def api(settings, host_token):
    """The API in this process, with no clock, and a client that holds a host's token."""
    from app.api.service import build_api

    with TestClient(build_api(settings), headers=bearer(host_token)) as client:
        yield client


@pytest.fixture
def street(api):
    """The two-bus market, with its rates and the member "farm"."""
    return Street(api).wired()


@pytest.fixture
def clock(db, time_machine):
    return HandClock(db, time_machine)


@pytest.fixture
def scheduled(clock, api):
    """The same market, with a gate five minutes before each hour. Its first period is noon."""
    return Street(api, schedule=GATE).wired()


@pytest.fixture
def server(tmp_path, database_url):
    with Server(tmp_path, database_url, rate_limit=0) as running:
        yield running
