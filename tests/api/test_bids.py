import json
from datetime import timedelta

import pytest

from app.periods import format_time, now
from tests.street import NOON, PUMP_BID, ok, refused

BID = f"periods/{NOON}/bids/farm"
STANDING = "prosumers/farm/standing-bid"
DEVICES = {"sauna": [20, 3], "fan": [4, 1]}


def test_the_first_query_spans_floor_to_cap_with_both_rates(street):
    query = ok(street.get(f"periods/{NOON}/queries/farm", token=street.tokens["farm"]))
    assert (query["round"], query["closes_at"], query["import_limit_kw"]) == (1, None, None)
    assert query["prices"] == sorted(query["prices"])
    assert {0, 0.06, 0.3, 1} <= set(query["prices"])


def test_a_new_bid_replaces_the_old_one_whole(street):
    ok(street.bid(devices=DEVICES))
    ok(street.bid())
    assert ok(street.get(BID, token=street.tokens["farm"])) == PUMP_BID


@pytest.mark.parametrize("path", [BID, STANDING])
def test_devices_go_only_to_the_token_that_wrote_them(street, path):
    bid = PUMP_BID | {"devices": DEVICES}
    ok(street.put(path, bid, token=street.tokens["farm"]))
    assert ok(street.get(path, token=street.tokens["farm"])) == bid
    for other in (None, street.token("prosumer", prosumer="farm")):
        assert ok(street.get(path, token=other)) == PUMP_BID | {"devices": {"total": [24, 4]}}


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"devices": {"pump": [4, 24]}}, '"pump" uses more at the price 1.0 than at 0.0'),
        ({"devices": {"pump": [4]}}, "1 quantities for 2 prices"),
        ({"prices": [1, 0]}, "prices: must rise"),
        ({"generaton_kwh": 3}, "generaton_kwh: unknown key"),
        ({"generation_kwh": float("nan")}, "generation_kwh: must be a finite number"),
        ({"devices": {"pump": [float("inf"), 0]}}, "devices.pump[0]: must be a finite number"),
        ({"generation_kwh": "3"}, "generation_kwh: must be a valid number"),
        ({"prices": list(range(129))}, "at most 128"),
        ({"devices": {str(n): [0, 0] for n in range(33)}}, "at most 32"),
        ({"devices": {"pump": [31, 4]}}, "import 31 kW, beyond its connection_kw of 30"),
        ({"generation_kwh": 35}, "export 31 kW, beyond its connection_kw of 30"),
    ],
)
@pytest.mark.parametrize("path", [BID, STANDING])
def test_a_bad_bid_is_refused_with_its_cause(street, path, changes, cause):
    ok(street.patch("prosumers/farm", {"connection_kw": 30}))
    assert cause in refused(street.put(path, content=json.dumps(PUMP_BID | changes)), 422)
    refused(street.get(path), 404)


@pytest.mark.parametrize(
    ("start", "cause"),
    [
        ("2026-06-01T12:00:00", "no offset"),
        ("2026-06-01T12:15:00Z", "off the grid"),
        ("1", "not a time"),
    ],
)
def test_a_period_is_named_by_its_exact_start(street, start, cause):
    assert cause in refused(street.bid(start=start), 422)


def test_any_offset_names_the_same_period(street):
    ok(street.bid(start="2026-06-01T14:00:00+02:00"))
    assert ok(street.get(BID))["prices"] == PUMP_BID["prices"]


def test_a_late_bid_is_refused(street):
    street.clear()
    assert "closed" in refused(street.bid(), 409)


def test_the_gate_closes_on_time_without_waiting_for_the_clearing(street):
    schedule = {"gate_seconds": 7200, "rounds": 3, "round_seconds": 20}
    ok(street.patch("", {"schedule": schedule}))
    this_hour = now().replace(minute=0, second=0, microsecond=0)
    soon, later = (this_hour + timedelta(hours=hours) for hours in (2, 5))
    assert "closed at" in refused(street.bid(start=format_time(soon)), 409)
    ok(street.bid(start=format_time(later)))
    query = ok(street.get(f"periods/{format_time(later)}/queries/farm"))
    assert query["closes_at"] == format_time(later - timedelta(seconds=7200 + 2 * 20))


def test_a_standing_bid_is_for_all_hours_or_for_each_until_it_is_withdrawn(street):
    hourly = {"by_hour": [PUMP_BID | {"generation_kwh": hour} for hour in range(24)]}
    for standing in (PUMP_BID, hourly, PUMP_BID):
        assert ok(street.put(STANDING, standing)) == ok(street.get(STANDING)) == standing
    assert "at least 24" in refused(street.put(STANDING, {"by_hour": [PUMP_BID]}), 422)
    ok(street.delete(STANDING))
    assert street.clear()["zero_stand_ins"] == 1
