"""One real server for all browser tests, a market of its own for each, and headless Chromium."""

import secrets
import shutil
from contextlib import closing

import pytest
from playwright.sync_api import expect, sync_playwright

from app.market.tokens import issue_host_token
from app.storage.database import Database
from tests.dashboard.visitor import PATIENCE_MS, Visitor
from tests.server import Server
from tests.services import require_browser
from tests.street import Street

expect.set_options(timeout=PATIENCE_MS)


@pytest.fixture(scope="session")
def site(migrated_sqlite, tmp_path_factory):
    """The server, and a host's token for it."""
    require_browser()
    folder = tmp_path_factory.mktemp("dashboard")
    url = f"sqlite:///{shutil.copy(migrated_sqlite, folder / 'market.db')}"
    with closing(Database(url)) as db:
        token = issue_host_token(db).token
    with Server(folder, url, rate_limit=0) as server:
        yield server, token


# Not for the session: while Playwright runs, no other test could start an event loop.
@pytest.fixture(scope="module")
def browser():
    path = require_browser()
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, timeout=PATIENCE_MS)


@pytest.fixture
def new_street(site):
    """Opens a market with these terms, and with nothing in it yet."""
    server, token = site
    with server.client(token) as client:
        yield lambda **terms: Street(client, id=f"street-{secrets.token_hex(4)}", **terms)


@pytest.fixture
def street(new_street):
    return new_street().wired()


@pytest.fixture
def visitor(browser, site):
    """Whatever the test does, no request may leave the server and the console must stay clean."""
    server, _ = site
    # Far from the market's zone, so that a time on the browser's own clock would show.
    with browser.new_context(locale="en-GB", timezone_id="America/Los_Angeles") as context:
        visitor = Visitor(context.new_page(), server.url)
        yield visitor
    assert [url for url in visitor.requested if not url.startswith(f"{server.url}/")] == []
    assert [url for url in visitor.requested if "fm_" in url] == []
    assert visitor.errors == []
