from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.ledger import meter
from tests.street import NETWORK, NOON, ONE, TWO, Street, ok, refused


def members_of(result):
    return [member["id"] for member in result["prosumers"]]


def test_registering_again_is_safe_and_shows_no_token(street):
    again = street.post("prosumers", {"id": "farm", "bus": "1"})
    assert (again.status_code, again.json()["token"]) == (200, None)
    assert "another bus" in refused(street.post("prosumers", {"id": "farm", "bus": "0"}), 409)
    assert len(ok(street.get("tokens"))["items"]) == 1


@pytest.mark.parametrize(
    ("details", "status", "cause"),
    [
        ({"bus": "9"}, 422, 'no bus "9"'),
        ({"share": -1}, 422, "share:"),
        ({"joined_at": "2026-06-01T12:00:00"}, 422, "joined_at:"),
        ({"joined_at": ONE, "left_at": NOON}, 422, "left_at is before"),
        ({"meter_id": "M1"}, 409, 'belongs to prosumer "farm"'),
    ],
)
def test_bad_details_are_refused_by_name(street, details, status, cause):
    ok(street.patch("prosumers/farm", {"meter_id": "M1"}))
    assert cause in refused(street.post("prosumers", {"id": "new", "bus": "1"} | details), status)
    refused(street.get("prosumers/new"), 404)


def test_a_member_needs_a_network_to_be_on(api):
    assert "no network" in refused(Street(api).post("prosumers", {"id": "a", "bus": "1"}), 409)


def test_members_are_listed_in_the_order_of_their_ids_bytes(street):
    for member in ("b", "Z", "a-1", "a.0"):
        street.join(member)
    assert [member["id"] for member in street.pages("prosumers", 2)] == [
        "Z",
        "a-1",
        "a.0",
        "b",
        "farm",
    ]
    assert "cursor" in refused(street.get("prosumers", cursor="é?"), 422)


def test_a_member_takes_part_from_joining_until_leaving(street):
    street.join("tenant", joined_at=ONE, left_at=TWO)
    assert "not a member" in refused(street.bid("tenant", NOON), 409)
    ok(street.bid("tenant", ONE))
    periods = [members_of(street.clear(start)) for start in (NOON, ONE, TWO)]
    assert periods == [["farm"], ["farm", "tenant"], ["farm"]]


def test_one_who_leaves_keeps_its_history(street):
    ok(street.bid(start=NOON))
    ok(street.bid(start=ONE))
    street.clear(NOON)
    for _ in range(2):
        ok(street.delete("prosumers/farm"))
    assert ok(street.get("prosumers/farm"))["left_at"] == ONE
    assert members_of(street.clear(ONE)) == []
    assert members_of(ok(street.get(f"periods/{NOON}/clearing", token=street.tokens["farm"]))) == [
        "farm"
    ]


def test_one_with_no_history_is_erased_with_its_token_and_bids(street):
    old_token = street.tokens["farm"]
    ok(street.bid())
    ok(street.delete("prosumers/farm"))
    street.join("farm")
    refused(street.get("", token=old_token), 401)
    refused(street.get(f"periods/{NOON}/bids/farm"), 404)


def test_a_period_whose_member_has_lost_its_bus_is_refused_and_stays_open(street):
    street.clear(ONE)
    ok(street.delete("prosumers/farm"))
    ok(street.put("network", NETWORK | {"buses": NETWORK["buses"][:1], "lines": []}))
    assert '"farm"' in refused(street.post(f"periods/{NOON}/clearing"), 409)
    assert ok(street.get(f"periods/{NOON}"))["state"] == "open"


def test_one_who_leaves_is_billed_to_its_last_reading(street):
    street.clear(NOON)
    meter(street, ONE, farm=5)
    ok(street.delete("prosumers/farm"))
    assert [members_of(street.clear(start)) for start in (ONE, TWO)] == [["farm"], []]


def test_a_clearing_far_ahead_does_not_keep_a_leaver(street):
    street.clear("2039-06-01T12:00:00Z")
    ok(street.delete("prosumers/farm"))
    assert members_of(street.clear("2039-05-01T12:00:00Z")) == []


def test_a_time_with_a_fraction_of_a_second_can_be_sent_twice(street):
    member = {"id": "new", "bus": "1", "joined_at": "2026-06-01T12:00:00.345Z"}
    replies = [ok(street.post("prosumers", member)) for _ in range(2)]
    assert {reply["joined_at"] for reply in replies} == {"2026-06-01T12:00:01Z"}


def test_a_bid_that_races_its_members_erasure_does_not_outlive_it(street):
    for member in (f"m{number}" for number in range(10)):
        street.join(member)
        with ThreadPoolExecutor(2) as pool:
            pool.submit(street.bid, member)
            ok(pool.submit(street.delete, f"prosumers/{member}").result())
        refused(street.get(f"periods/{NOON}/bids/{member}"), 404)
