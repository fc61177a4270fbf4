import time
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from itertools import pairwise

import pytest

from app.api import outlooks
from app.api.background import BackgroundProcess
from app.market import outlook as use_case
from app.periods import format_time
from app.storage import markets
from tests.street import NETWORK, NOON, ONE, PUMP_BID, RATES, TWO, Street, ok, refused

SMALL_BID = PUMP_BID | {"devices": {"pump": [2.0, 1.0]}}


@pytest.fixture
def computations(monkeypatch):
    """Outlooks are computed in this process, which spares each test the start of another."""
    starts = []

    async def run(_process, job, *arguments):
        starts.append(arguments[-1])
        return job(*arguments)

    monkeypatch.setattr(BackgroundProcess, "run", run)
    return starts


def stand(street, bid=PUMP_BID):
    ok(street.put("prosumers/farm/standing-bid", bid, token=street.tokens["farm"]))


def outlook(street, **parameters):
    return ok(street.get("outlook", **{"bus": "1", "start": NOON} | parameters))


def prices(items, key="price"):
    return pytest.approx([item[key] for item in items])


def test_many_who_ask_at_once_share_one_outlook_of_the_next_24_hours(street, monkeypatch):
    jobs, run = [], BackgroundProcess.run
    monkeypatch.setattr(BackgroundProcess, "run", lambda *job: jobs.append(job) or run(*job))
    stand(street)
    with ThreadPoolExecutor(20) as pool:
        replies = list(pool.map(lambda _: outlook(street), range(40)))
    assert len(jobs) == 1
    assert all(reply == replies[0] for reply in replies)
    assert prices(replies[0]["items"]) == [0.42] * 24


@pytest.mark.usefixtures("computations")
class TestOutlook:
    def test_it_is_marked_and_publishes_nothing(self, street):
        stand(street)
        reply = outlook(street)
        assert reply["indicative"] is True
        assert {item["status"] for item in reply["items"]} == {"indicative"}
        assert reply["items"][0]["voltage_component"] == pytest.approx(0.12)
        assert ok(street.get("prices"))["items"] == []
        assert ok(street.get(f"periods/{NOON}"))["state"] == "open"

    def test_it_runs_from_now_at_the_members_own_bus_unless_told(self, street):
        before = datetime.now(UTC)
        reply = ok(street.get("outlook", token=street.tokens["farm"]))
        assert (reply["bus"], len(reply["items"])) == ("1", 24)
        first = reply["items"][0]
        assert first["start"] <= format_time(datetime.now(UTC).replace(microsecond=0))
        assert datetime.fromisoformat(first["end"]) > before

    def test_new_bid_takes_the_place_of_the_standing_one(self, street):
        stand(street, SMALL_BID)
        assert prices(outlook(street)["items"][:3]) == [0.3, 0.3, 0.3]
        ok(street.bid(start=ONE))
        assert prices(outlook(street)["items"][:3]) == [0.3, 0.42, 0.3]

    def test_cleared_period_is_left_out_even_of_an_older_outlook(self, street, monkeypatch):
        monkeypatch.setattr(outlooks._Shelf, "charge", lambda s, _: setattr(s, "rests_until", 1e18))
        assert outlook(street)["items"][0]["start"] == NOON
        street.clear(NOON)
        assert outlook(street)["items"][0]["start"] == ONE

    def test_period_with_no_rate_is_left_out(self, street):
        assert len(outlook(street, start="2039-12-31T22:00:00Z")["items"]) == 2

    def test_what_is_missing_is_named(self, api):
        street = Street(api)
        assert "no network" in refused(street.get("outlook", bus="1"), 409)
        street.wired()
        assert 'no bus "7"' in refused(street.get("outlook", bus="7"), 404)
        assert "bus: is required" in refused(street.get("feeds/evcc"), 422)
        assert "no offset" in refused(street.get("outlook", bus="1", start="2026-06-01T12:00"), 422)

    def test_other_days_cannot_use_up_the_live_outlooks_share(self, street, monkeypatch):
        monkeypatch.setattr(outlooks, "_BURST_CPU_SECONDS", 0)
        monkeypatch.setattr(outlooks, "_CPU_SHARE", 1e-6)
        outlook(street)
        assert "too often" in refused(street.get("outlook", bus="1", start=ONE), 429)
        assert len(ok(street.get("outlook", bus="1"))["items"]) == 24

    def test_write_through_another_process_shows_within_a_minute(
        self, street, computations, monkeypatch
    ):
        outlook(street)
        outlook(street)
        assert len(computations) == 1
        monotonic = time.monotonic
        monkeypatch.setattr(time, "monotonic", lambda: monotonic() + 61)
        outlook(street)
        assert len(computations) == 2


def test_periods_with_the_same_input_are_solved_once(api, db, monkeypatch):
    street = Street(api, period_minutes=5).wired()
    by_hour = [PUMP_BID | {"devices": {"pump": [1 + hour / 100, 0]}} for hour in range(24)]
    stand(street, {"by_hour": by_hour})
    solved, clear = [], use_case.clear
    monkeypatch.setattr(use_case, "clear", lambda problem: solved.append(1) or clear(problem))
    with db.read() as tx:
        market = markets.get(tx, "street")
    computed = use_case.compute_outlook(db, market, datetime.fromisoformat(NOON))
    assert (len(computed.forecasts), len(solved)) == (288, 24)


@pytest.mark.usefixtures("computations")
class TestFeeds:
    def test_cleared_prices_come_first_and_then_the_outlook(self, street):
        stand(street, SMALL_BID)
        ok(street.bid())
        street.clear(NOON)
        reply = street.get("feeds/evcc", bus="1", start=NOON)
        assert prices(ok(reply), "value") == [0.42] * 4 + [0.3] * 92
        assert reply.headers["Indicative-From"] == ONE

        emhass = ok(street.get("feeds/emhass", bus="1", start=NOON))
        assert (emhass["load_cost_forecast"][NOON], emhass["prod_price_forecast"][ONE]) == (
            0.42,
            0.3,
        )

    def test_home_assistant_keeps_the_earlier_prices_of_the_day(self, street):
        ok(street.bid())
        street.clear(NOON)
        stand(street, SMALL_BID)
        sensor = ok(street.get("feeds/home-assistant", bus="1", start=ONE))
        assert sensor["today"] == [None] * 14 + [0.42] + [0.3] * 9
        assert (sensor["current_price"], sensor["indicative_from"]) == (0.3, ONE)

    def test_slots_meet_across_a_clock_change(self, api):
        street = Street(api, period_minutes=15).wired()
        midnight = datetime.fromisoformat("2024-10-27T00:00:00+02:00")
        for quarter in (8, 12):  # 02:00, the first and the second time
            street.clear(format_time(midnight + quarter * timedelta(minutes=15)))
        slots = ok(street.get("feeds/evcc", bus="1", start=format_time(midnight)))
        assert len(slots) == 96
        assert all(before["end"] == after["start"] for before, after in pairwise(slots))

    def test_negative_rate_gives_a_negative_price(self, api):
        street = Street(api, price_floor=-1.0)
        ok(street.put("network", NETWORK))
        ok(street.post("rates", {"rates": [RATES | {"import_rate": -0.02, "export_rate": -0.05}]}))
        street.join("farm")
        stand(street, SMALL_BID)
        assert {slot["value"] for slot in ok(street.get("feeds/evcc", bus="1"))} == {-0.02}

    def test_openadr_gives_a_member_its_own_tightest_limits_and_no_one_else(self, street):
        ok(street.patch("prosumers/farm", {"import_limit_kw": 9.0}))
        limits = [
            {"start": ONE, "end": TWO, "prosumer": "farm", "import_limit_kw": 4.0},
            {"start": NOON, "end": TWO, "prosumer": "farm", "import_limit_kw": 12.0},
            {"start": ONE, "end": TWO, "prosumer": "farm", "export_limit_kw": 0.0},
        ]
        ok(street.post("limits", {"limits": limits}))

        def limits_kw(token):
            event = ok(street.get("feeds/openadr", bus="1", start=NOON, token=token))
            return [
                {p["type"]: p["values"] for p in interval["payloads"] if "LIMIT" in p["type"]}
                for interval in event["intervals"][:3]
            ]

        assert limits_kw(street.tokens["farm"]) == [
            {"IMPORT_CAPACITY_LIMIT": [9]},
            {"IMPORT_CAPACITY_LIMIT": [4], "EXPORT_CAPACITY_LIMIT": [0]},
            {"IMPORT_CAPACITY_LIMIT": [9]},
        ]
        assert limits_kw(street.join("neighbour")) == [{}, {}, {}]
        assert limits_kw(street.token("viewer")) == [{}, {}, {}]
