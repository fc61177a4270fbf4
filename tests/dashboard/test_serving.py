import pytest
from fastapi.testclient import TestClient

from app.server import build_server
from app.settings import Settings
from tests.street import refused


@pytest.fixture
def anyone(sqlite_url):
    with TestClient(build_server(Settings(database_url=sqlite_url, broker_url=None))) as client:
        yield client


@pytest.mark.parametrize("path", ["/", "/assets/index.html", "/assets/main.js"])
def test_every_file_is_open_to_all_and_carries_the_policy(anyone, path):
    reply = anyone.get(path)
    policy = reply.headers["content-security-policy"]
    assert reply.status_code == 200
    assert "default-src 'none'" in policy
    assert "unsafe" not in policy


def test_a_browser_asks_again_for_each_module_and_is_spared_an_unchanged_one(anyone):
    first = anyone.get("/assets/main.js")
    again = anyone.get("/assets/main.js", headers={"If-None-Match": first.headers["etag"]})
    assert (first.headers["cache-control"], again.status_code) == ("no-cache", 304)


@pytest.mark.parametrize("path", ["/v1/nothing", "/assets/nothing.js"])
def test_an_unknown_path_is_still_a_problem(anyone, path):
    assert "there is no route" in refused(anyone.get(path), 404)
