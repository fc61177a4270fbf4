import pytest
from pytest import approx

from app.periods import PeriodGrid, format_time, parse_time, time_zone
from app.pricing.case import Case
from tests.street import NETWORK, NOON, ONE, PUMP_BID, RATES, TWO, TWO_BUS, Street, ok, refused

CLEARING = f"periods/{NOON}/clearing"


def price_at(result, bus):
    return next(each["price"] for each in result["buses"] if each["id"] == bus)


def test_the_price_rises_until_the_far_bus_is_back_in_band(street):
    ok(street.bid())
    result = street.clear()
    assert (result["status"], result["regime"], result["late"]) == ("optimal", "importing", False)
    assert result["buses"][1] == approx(
        result["buses"][1]
        | {"id": "1", "price": 0.42, "voltage_component": 0.12, "net_kwh": 15.6, "voltage_pu": 0.95}
    )
    assert result["prosumers"] == [{"id": "farm", "net_kwh": approx(15.6)}]
    assert [(limit["kind"], limit["id"]) for limit in result["binding"]] == [("voltage", "1")]


def test_prices_are_final_whatever_changes_afterwards(street):
    ok(street.bid())
    first = street.clear()
    ok(street.post("rates", {"rates": [RATES | {"import_rate": 0.9}]}))
    ok(street.put("network", NETWORK | {"min_voltage_pu": 0.9}))
    street.join("newcomer")
    assert street.clear() == ok(street.get(CLEARING)) == first


def test_a_period_that_is_not_cleared_has_no_result(street):
    assert "not cleared" in refused(street.get(CLEARING), 404)
    assert ok(street.get(f"periods/{NOON}"))["state"] == "open"


def test_a_clearing_names_what_is_missing_and_leaves_the_bidding_open(api):
    street = Street(api)
    assert "no network" in refused(street.post(CLEARING), 409)
    ok(street.put("network", NETWORK))
    street.join("farm")
    assert f"no rate for {NOON}" in refused(street.post(CLEARING), 409)
    ok(street.bid())


def test_a_market_with_no_members_is_priced_at_the_import_rate(api):
    result = Street(api).wired(members=()).clear()
    assert (price_at(result, "1"), result["prosumers"]) == (0.3, [])


def test_a_missing_bid_is_the_standing_bid_then_last_weeks_net_then_zero(street):
    for member in ("standing", "metered", "silent"):
        street.join(member)
    fixed = {"generation_kwh": 0, "prices": [0.1]}
    last_week = "2026-05-25T12:00:00Z"
    readings = [
        {"prosumer": member, "start": last_week, "import_kwh": 0.5, "export_kwh": 3.5}
        for member in ("farm", "standing", "metered")
    ]
    ok(street.post("readings", {"readings": readings}))
    for member in ("farm", "standing"):
        ok(street.put(f"prosumers/{member}/standing-bid", fixed | {"devices": {"base": [2]}}))
    ok(street.bid(**fixed, devices={"base": [1]}))
    before = ok(street.get(f"periods/{NOON}/bids", missing=True))["items"]

    result = street.clear()

    nets = {member["id"]: member["net_kwh"] for member in result["prosumers"]}
    assert nets == {"farm": 1, "standing": 2, "metered": -3, "silent": 0}
    counts = ("own_bids", "standing_bids", "metered_stand_ins", "zero_stand_ins")
    assert [result[count] for count in counts] == [1, 1, 1, 1]
    sources = {"metered": "metered", "silent": "zero", "standing": "standing"}
    assert {each["prosumer"]: each["source"] for each in before} == sources
    assert ok(street.get(f"periods/{NOON}/bids", missing=True))["items"] == before


def test_hourly_standing_bids_follow_the_local_clock(street):
    by_hour = [{"generation_kwh": 0, "prices": [0], "devices": {"d": [h / 2]}} for h in range(24)]
    ok(street.put("prosumers/farm/standing-bid", {"by_hour": by_hour}))
    assert street.clear(NOON)["net_kwh"] == 7  # 14:00 in Berlin's summer
    assert street.clear("2026-12-01T12:00:00Z")["net_kwh"] == 6.5


@pytest.mark.parametrize("power_flow", ["linear", "ac"])
def test_the_case_replays_the_period_without_showing_a_device(api, power_flow):
    street = Street(api, power_flow=power_flow).wired(["farm", "silent"])
    limits = [{"bus": "1", "background_kw": 2}, {"prosumer": "farm", "import_limit_kw": 17}]
    ok(street.post("limits", {"limits": [each | {"start": NOON, "end": ONE} for each in limits]}))
    ok(street.bid(devices={"secret-pump": [20, 3], "secret-fan": [4, 1]}))
    result = street.clear()
    ok(street.put("network", NETWORK | {"min_voltage_pu": 0.8}))

    case = street.get(f"periods/{NOON}/case")

    assert "secret" not in case.text
    assert case.json()["prosumers"][0]["bid"] == PUMP_BID | {"devices": {"total": [24, 4]}}
    assert Case.model_validate(case.json()).prosumers[0].import_limit_kw == 17
    replayed = ok(api.post("/v1/clearings/preview", json=case.json()))
    assert price_at(replayed, "1") == price_at(result, "1") > 0.42
    assert replayed["prosumers"] == result["prosumers"]


def test_a_preview_stores_nothing(street):
    assert price_at(ok(street.client.post("/v1/clearings/preview", json=TWO_BUS)), "1") == 0.42
    assert ok(street.get("clearings"))["items"] == []


def test_a_round_adds_prices_around_the_provisional_price_of_the_members_own_bus(street):
    street.join("substation", bus="0")
    ok(street.bid())
    first = ok(street.get(f"periods/{NOON}/queries/farm"))

    assert ok(street.post(f"periods/{NOON}/rounds")) == {"round": 2}

    for member, provisional in (("farm", 0.42), ("substation", 0.3)):
        query = ok(street.get(f"periods/{NOON}/queries/{member}"))
        added = set(query["prices"]) - set(first["prices"])
        assert query["round"] == 2
        assert set(first["prices"]) < set(query["prices"])
        assert provisional in query["prices"]
        assert sum(added) / len(added) == approx(provisional, abs=0.01)
    assert ok(street.get("prices"))["items"] == []
    assert street.clear()["rounds"] == 2  # who does not answer keeps its bid
    assert "closed" in refused(street.post(f"periods/{NOON}/rounds"), 409)


def test_rounds_come_to_an_end(street):
    for number in range(2, 11):
        assert ok(street.post(f"periods/{NOON}/rounds")) == {"round": number}
    assert "at most 10 rounds" in refused(street.post(f"periods/{NOON}/rounds"), 409)


@pytest.mark.parametrize(
    ("first", "last", "periods"),
    [
        ("2024-10-27T00:00:00+02:00", "2024-10-28T00:00:00+01:00", 100),
        ("2025-03-30T00:00:00+01:00", "2025-03-31T00:00:00+02:00", 92),
    ],
)
def test_each_period_of_a_day_whose_clocks_change_has_its_own_price(api, first, last, periods):
    street = Street(api, period_minutes=15).wired()
    grid = PeriodGrid(time_zone("Europe/Berlin"), 15)
    starts = list(grid.starts(parse_time(first), parse_time(last)))
    rates = [
        RATES
        | {"start": format_time(s), "end": format_time(s + grid.length), "import_rate": n / 128}
        for n, s in enumerate(starts, start=16)
    ]
    ok(street.post("rates", {"rates": rates}))
    for start in starts:
        street.clear(start.astimezone(grid.zone).isoformat())

    prices = ok(street.get("prices", start=first, end=last, bus="1"))["items"]

    assert len(prices) == periods
    assert [price["price"] for price in prices] == approx(
        [r["import_rate"] for r in rates], abs=1e-6
    )


def test_prices_include_the_start_of_a_range_and_exclude_its_end(street):
    ok(street.bid())
    for start in (NOON, ONE, TWO):
        street.clear(start)
    assert ok(street.get("prices", start=NOON, end=ONE, bus="1"))["items"] == [
        {
            "start": NOON,
            "end": ONE,
            "bus": "1",
            "price": 0.42,
            "energy_price": 0.3,
            "voltage_component": 0.12,
            "capacity_component": 0,
            "status": "optimal",
            "late": False,
        }
    ]
    assert 'no bus "7"' in refused(street.get("prices", bus="7"), 404)


@pytest.mark.parametrize("limit", [1, 7, 150, 151, 1000])
def test_pages_of_prices_give_each_price_once_while_the_network_grows(street, limit):
    street.clear(NOON)
    spurs = [f"spur{n}" for n in range(149)]
    buses = [{"id": spur, "nominal_kv": 0.4} for spur in spurs]
    lines = [{"id": s, "from_bus": "0", "to_bus": s, "r_ohm": 0.1, "x_ohm": 0} for s in spurs]
    grown = NETWORK | {"buses": NETWORK["buses"] + buses, "lines": NETWORK["lines"] + lines}
    ok(street.put("network", grown))
    street.clear(ONE)
    street.clear(TWO)

    def seen(**filters):
        return [
            (price["start"], price["bus"]) for price in street.pages("prices", limit, **filters)
        ]

    everything = seen(end=ONE) if limit == 1 else seen()
    assert len(everything) == len(set(everything)) == (2 if limit == 1 else 2 + 151 + 151)
    assert seen(bus="spur99") == [(ONE, "spur99"), (TWO, "spur99")]
    assert seen(bus="1") == [(NOON, "1"), (ONE, "1"), (TWO, "1")]


def test_cleared_periods_are_listed_from_either_end(street):
    for start in (ONE, NOON, TWO):
        street.clear(start)
    for newest_first, order in ((False, [NOON, ONE, TWO]), (True, [TWO, ONE, NOON])):
        listed = street.pages("clearings", 2, newest_first=newest_first)
        assert [period["start"] for period in listed] == order


def test_a_range_may_be_as_wide_or_as_fine_as_the_user_likes(street):
    street.clear()
    just_after = NOON.replace("Z", ".5Z")
    spans = [("0001-01-01T00:00:00Z", just_after), (just_after, "9999-12-31T23:59:59Z")]
    found = [
        ok(street.get("prices", start=start, end=end, bus="1"))["items"] for start, end in spans
    ]
    assert list(map(len, found)) == [1, 0]


def test_last_weeks_net_stands_in_only_up_to_the_connection(street):
    ok(street.patch("prosumers/farm", {"connection_kw": 9}))
    absurd = {
        "prosumer": "farm",
        "start": "2026-05-25T12:00:00Z",
        "import_kwh": 23944,
        "export_kwh": 0,
    }
    ok(street.post("readings", {"readings": [absurd]}, params={"force": True}))
    assert street.clear()["net_kwh"] == 9
