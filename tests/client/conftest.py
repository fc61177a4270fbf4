import shutil
from contextlib import closing
from itertools import count

import pytest

from app.market.tokens import issue_host_token
from app.storage.database import Database
from tests.server import Server
from tests.street import Street


@pytest.fixture(scope="session")
def shared_server(tmp_path_factory, migrated_sqlite):
    """One real server for all the client's tests, and a host's client of it."""
    folder = tmp_path_factory.mktemp("client")
    url = f"sqlite:///{shutil.copy(migrated_sqlite, folder / 'market.db')}"
    with closing(Database(url)) as db:
        token = issue_host_token(db).token
    with Server(folder, url, rate_limit=0) as server, server.client(token) as host:
        yield server.url, host, count()


@pytest.fixture
def url(shared_server):
    return shared_server[0]


@pytest.fixture
def open_street(shared_server):
    """Opens a two-bus market of the test's own, on the given terms."""
    _, host, numbers = shared_server
    return lambda **terms: Street(host, id=f"street-{next(numbers)}", **terms).wired()
