"""Processes are killed, and a database crashed, at seeded moments in the middle of writes."""

import random
import time
from contextlib import closing

from fastapi.testclient import TestClient

from app.api.service import build_api
from app.market.tokens import issue_host_token
from app.settings import Settings
from app.storage.database import Database
from app.storage.migrate import migrate
from tests.clock import eventually, metrics
from tests.server import Server
from tests.street import bearer
from tests.system.cluster import private_cluster
from tests.traffic import STEPS, Backlog, Traffic

_A_REQUEST_SECONDS = 0.04


def assert_nothing_is_lost(traffic, backlog):
    assert traffic.cut_off
    traffic.check()
    backlog.check()

    def counted_once():  # the clock may clear another period between the two requests
        cleared = [each.street.pages("clearings", 1000) for each in (traffic, backlog)]
        return metrics(traffic.street.client)["clearing_seconds_count"] == sum(map(len, cleared))

    assert counted_once() or counted_once()


def test_a_killed_server_loses_nothing_that_it_confirmed(
    tmp_path, backend, database_url, api, host_token
):
    chance = random.Random(backend)
    backlog = Backlog(api, periods=40)
    server = Server(tmp_path, database_url, rate_limit=0)
    with server, server.client(host_token) as client:
        backlog.street.client = client
        eventually(backlog.settled, pause_seconds=0.02)
        server.kill()  # while its clock clears and settles
        server.start()
        with Traffic(client) as traffic:
            for step in chance.sample(STEPS, len(STEPS)):
                traffic.wait_until_sending("settlement")  # so that every step has a history
                traffic.wait_until_sending(step)
                time.sleep(chance.uniform(0, _A_REQUEST_SECONDS))
                server.kill()
                server.start()
        assert_nothing_is_lost(traffic, backlog)


def test_a_server_rides_out_a_restart_and_a_crash_of_its_database(tmp_path):
    chance = random.Random(1)
    with private_cluster() as cluster:
        with closing(Database(cluster.url)) as db:
            migrate(db)
            token = issue_host_token(db).token
        api = TestClient(build_api(Settings(database_url=cluster.url)), headers=bearer(token))
        with api:
            backlog = Backlog(api, periods=60)
        server = Server(tmp_path, cluster.url, rate_limit=0)
        with server, server.client(token) as client:
            backlog.street.client = client
            with Traffic(client) as traffic:
                for mode, step in zip(("immediate", "fast", "immediate"), STEPS[1:], strict=True):
                    traffic.wait_until_sending(step)
                    time.sleep(chance.uniform(0, _A_REQUEST_SECONDS))
                    cluster.stop(mode)
                    statuses = [client.get(path).status_code for path in ("/healthz", "/readyz")]
                    assert statuses == [200, 503]
                    cluster.start()
            assert_nothing_is_lost(traffic, backlog)
