"""Many requests at once, to one real server on SQLite and to two that share a PostgreSQL."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from copy import copy
from datetime import datetime, timedelta

import pytest

from app.market.tokens import issue_host_token
from app.periods import format_time, now
from app.storage.database import Database
from tests.clock import eventually, metrics
from tests.ledger import after, meter
from tests.server import Server
from tests.services import postgres_database
from tests.street import NOON, Street, ok
from tests.traffic import fixed_bid


@pytest.fixture(scope="module", params=["sqlite", "postgres"])
def clients(request, tmp_path_factory):
    """One for each server."""
    folder = tmp_path_factory.mktemp("races")
    with ExitStack() as stack:
        is_shared = request.param == "postgres"
        url = stack.enter_context(postgres_database()) if is_shared else f"sqlite:///{folder}/m.db"
        servers = [Server(folder, url, rate_limit=0) for _ in range(2 if is_shared else 1)]
        at_once(stack.enter_context, servers)  # they race to migrate, too
        with closing(Database(url)) as db:
            token = issue_host_token(db).token
        yield [stack.enter_context(server.client(token)) for server in servers]


class Race:
    """One market, reached through each server in turn."""

    def __init__(self, clients, name, members, **terms):
        self.members = [f"home-{number}" for number in range(members)]
        self.street = Street(clients[0], id=name, **terms).wired(self.members)
        self._clients = clients

    def through(self, number):
        street = copy(self.street)
        street.client = self._clients[number % len(self._clients)]
        return street

    def bid(self, number, start=NOON, net_kwh=0.01):
        return self.through(number).bid(self.members[number], start, **fixed_bid(net_kwh))

    def bid_until_refused(self, number, start):
        """Each bid is for one more watt-hour than the last. It returns the last that was taken."""
        for watt_hours in range(1, 5000):
            reply = self.bid(number, start, watt_hours / 1000)
            if reply.status_code == 409:
                return (watt_hours - 1) / 1000
            ok(reply)
        raise AssertionError("the gate never closed")

    def cleared_kwh(self, start):
        result = ok(self.street.get(f"periods/{start}/clearing"))
        return [member["net_kwh"] for member in result["prosumers"]]


def at_once(work, items):
    ready = threading.Barrier(len(items))

    def when_all_are_ready(item):
        ready.wait()
        return work(item)

    with ThreadPoolExecutor(len(items)) as pool:
        return list(pool.map(when_all_are_ready, items))


def test_fifty_clearings_at_once_give_one_result(clients):
    race = Race(clients, "fifty", members=1)
    ok(race.street.bid("home-0"))
    before = metrics(clients[0])["bids_total"]
    results = at_once(lambda number: race.through(number).clear(), range(50))
    assert results == [results[0]] * 50
    assert results[0]["highest_price"] == 0.42
    assert [metrics(client)["bids_total"] for client in clients] == [before + 1] * len(clients)


def test_two_hundred_members_bidding_at_once_are_all_counted(clients):
    race = Race(clients, "crowd", members=200)
    assert {reply.status_code for reply in at_once(race.bid, range(200))} == {200}
    assert race.street.clear()["own_bids"] == 200


def test_a_bid_that_races_a_clearing_is_in_it_or_refused(clients):
    race = Race(clients, "racing", members=8)
    for start in (after(hours=hour) for hour in range(5)):
        with ThreadPoolExecutor(8) as pool:
            taken = pool.map(race.bid_until_refused, range(8), [start] * 8)
            eventually(lambda s=start: race.street.get(f"periods/{s}/bids/home-0").is_success, 0)
            race.through(1).clear(start)
        assert race.cleared_kwh(start) == list(taken)


def test_the_clock_closes_the_gate_on_bids_in_flight_and_then_settles(clients):
    race = Race(clients, "timed", members=4)
    moment = now()
    start = moment.replace(minute=0, second=0, microsecond=0) + timedelta(hours=2)
    gate_seconds = int((start - moment).total_seconds()) - 3
    gate, start = start - timedelta(seconds=gate_seconds), format_time(start)
    ok(race.street.patch("", {"schedule": {"gate_seconds": gate_seconds}}))
    taken = at_once(lambda number: race.bid_until_refused(number, start), range(4))
    assert now() >= gate

    eventually(lambda: race.street.get(f"periods/{start}/clearing").is_success)
    result = ok(race.street.get(f"periods/{start}/clearing"))
    assert race.cleared_kwh(start) == taken
    assert datetime.fromisoformat(result["cleared_at"]) >= gate
    assert not result["late"]

    meter(race.street, start, **dict.fromkeys(race.members, 1))
    eventually(lambda: race.street.get(f"periods/{start}/settlement").is_success)
    assert ok(race.street.get(f"periods/{start}/settlement"))["nem_bill"] == "1.200000"


def test_each_version_of_a_settlement_is_written_once_by_callers_or_the_clock(clients):
    race = Race(clients, "versions", members=1, schedule={"gate_seconds": 60})
    race.street.clear()
    path = f"periods/{NOON}/settlement"
    for version in (1, 2, 3):
        meter(race.street, **{"home-0": version})
        replies = at_once(lambda number: ok(race.through(number).post(path)), range(20))
        assert replies == [replies[0]] * 20
    history = race.street.pages(f"{path}/versions", 100)
    assert [(each["version"], each["net_kwh"]) for each in history] == [(1, 1), (2, 2), (3, 3)]
