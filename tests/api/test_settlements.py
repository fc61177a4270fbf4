from decimal import Decimal

import pytest

from app.storage.clearings import clearings
from tests.ledger import after, column, meter, post_readings, reading, run_period, settle
from tests.street import NOON, ONE, RATES, TWO, Street, ok, refused

SETTLEMENT = f"periods/{NOON}/settlement"


def test_the_farm_is_charged_its_bus_price_and_pays_the_nem_rate(street):
    ok(street.bid())
    settled = run_period(street, farm=15)
    assert (settled["version"], settled["nem_rate"], settled["net_kwh"]) == (1, 0.3, 15)
    assert (settled["nem_bill"], settled["balance"]) == ("4.500000", "0.000000")
    [line] = settled["lines"]
    assert (line["bus"], line["price"], line["net_kwh"]) == ("1", 0.42, 15)
    assert line["cleared_kwh"] == pytest.approx(15.6)
    amounts = [line[name] for name in ("charge", "allocation", "losses", "payment")]
    assert amounts == ["6.300000", "1.800000", "0.000000", "4.500000"]
    assert ok(street.get(SETTLEMENT)) == settled


def test_a_period_is_settled_only_once_it_is_cleared_and_metered(street):
    street.join("barn")
    assert "not cleared" in refused(street.post(SETTLEMENT), 409)
    street.clear()
    meter(street, farm=1)
    detail = refused(street.post(SETTLEMENT), 409)
    assert '"barn"' in detail
    assert '"farm"' not in detail
    refused(street.get(SETTLEMENT), 404)


def test_unchanged_input_gives_the_same_version(street):
    first = run_period(street, farm=1)
    meter(street, farm=1)
    ok(street.post("rates", {"rates": [RATES]}))
    assert ok(street.get("unsettled-periods"))["items"] == []
    assert settle(street) == settle(street, estimate_missing=True) == first


def test_each_correction_makes_a_version_and_the_earlier_ones_stay(street):
    first = run_period(street, farm=1)
    meter(street, farm=2)
    settle(street)
    ok(street.post("rates", {"rates": [RATES | {"start": NOON, "end": ONE, "import_rate": 0}]}))
    settle(street)
    history = street.pages(f"{SETTLEMENT}/versions", 2)
    assert [(each["version"], each["changed"], each["nem_bill"]) for each in history] == [
        (1, [], "0.300000"),
        (2, ["readings"], "0.600000"),
        (3, ["rates"], "0.000000"),
    ]
    assert ok(street.get(SETTLEMENT, version=1)) == first
    assert "the latest is 3" in refused(street.get(SETTLEMENT, version=4), 404)


def test_a_new_rule_share_bus_or_tenant_does_not_alter_the_past(api):
    street = Street(api, allocation_rule="shares").wired(["farm", "barn"])
    ok(street.bid())
    run_period(street, farm=10, barn=0)
    ok(street.patch("", {"allocation_rule": "uniform"}))
    ok(street.patch("prosumers/barn", {"share": 9, "bus": "0"}))
    street.join("latecomer")
    meter(street, farm=20, latecomer=5)
    lines = settle(street)["lines"]
    assert column(lines, "allocation") == {"barn": "1.200000", "farm": "1.200000"}
    assert column(lines, "bus") == {"barn": "1", "farm": "1"}


def test_a_new_tariff_does_not_alter_the_past(street):
    def put_tariff(import_rate):
        tariff = {"valid_from": "2010-01-01T00:00:00Z", "export_rate": 0}
        ok(street.put("tariff", tariff | {"import_rate": import_rate}))

    unposted = "2015-01-01T00:00:00Z"
    put_tariff(0.2)
    run_period(street, unposted, farm=1)
    put_tariff(0.5)
    meter(street, unposted, farm=2)
    assert settle(street, unposted)["nem_bill"] == "0.400000"


@pytest.mark.parametrize("unseen", [{"late": True}, {"status": "fallback"}])
def test_a_price_that_no_one_could_follow_settles_under_uniform(api, db, unseen):
    street = Street(api, allocation_rule="shares").wired(["farm", "barn"])
    ok(street.bid())
    street.clear()
    with db.write() as tx:
        tx.execute(clearings.update().values(unseen))
    meter(street, farm=10, barn=0)
    settled = settle(street)
    assert settled["allocation_rule"] == "uniform"
    assert column(settled["lines"], "payment") == {"barn": "0.000000", "farm": "3.000000"}


def test_a_missing_reading_is_estimated_from_the_same_local_time_a_week_before(street):
    street.join("barn")
    noon_in_winter, noon_in_summer = "2026-03-25T12:00:00+01:00", "2026-04-01T10:00:00Z"
    meter(street, noon_in_winter, farm=-2)
    ok(street.bid("barn", noon_in_summer))
    street.clear(noon_in_summer)
    settled = settle(street, noon_in_summer, estimate_missing=True)
    assert column(settled["lines"], "net_kwh") == {"barn": 0, "farm": -2}
    assert settled["estimated"] == 2

    meter(street, noon_in_summer, farm=-2)
    settled = settle(street, noon_in_summer, estimate_missing=True)
    assert column(settled["lines"], "estimated") == {"barn": True, "farm": False}
    assert settled["version"] == 2


def test_a_reading_above_the_envelope_is_billed_and_flagged(street):
    street.join("roof", export_limit_kw=3)
    street.join("shed", export_limit_kw=3, import_limit_kw=1)
    lines = run_period(street, farm=20, roof=-5, shed=-3)["lines"]
    assert column(lines, "above_envelope") == {"farm": False, "roof": True, "shed": False}
    assert column(lines, "payment")["roof"] == "-1.500000"


def test_the_revenue_meter_less_non_members_sets_the_bill(street):
    street.join("barn")
    run_period(street, farm=5.85, barn=1.95)
    revenue = {"start": NOON, "import_kwh": 12, "export_kwh": 0, "non_member_kwh": 4}
    ok(street.post("revenue-readings", {"readings": [revenue]}))
    assert [each["version"] for each in ok(street.get("unsettled-periods"))["items"]] == [1]
    settled = settle(street)
    assert (settled["nem_bill"], settled["changed"]) == ("2.400000", ["revenue_reading"])
    assert column(settled["lines"], "losses") == {"barn": "0.015000", "farm": "0.045000"}


def test_ties_go_by_id_whatever_the_order_of_joining(api):
    street = Street(api).wired(["c", "a", "b"])
    ok(street.post("rates", {"rates": [RATES | {"import_rate": 0.1005}]}))
    settled = run_period(street, b=0.001, c=0.001, a=0.001)
    assert settled["nem_bill"] == "0.000302"
    assert [line["payment"] for line in settled["lines"]] == ["0.000101", "0.000101", "0.000100"]


@pytest.mark.parametrize("kwh", [1, 10**4, 10**9])
def test_amounts_of_any_size_are_stored_exactly(street, kwh):
    ok(street.post("rates", {"rates": [RATES | {"import_rate": 999_999.999999}]}))
    for start in (NOON, ONE):
        street.clear(start)
        ok(post_readings(street, reading("farm", kwh, start), force=True))
        [line] = settle(street, start)["lines"]
    [statement] = ok(street.get("statements"))["items"]
    assert Decimal(line["payment"]) == Decimal("999999.999999") * kwh
    assert Decimal(statement["payment"]) == 2 * Decimal(line["payment"])


def test_a_market_with_no_members_settles_to_nothing(api):
    street = Street(api).wired([])
    street.clear()
    assert (settle(street)["nem_bill"], ok(street.get("statements"))["items"]) == ("0.000000", [])


def test_a_member_sees_its_own_line_and_a_viewer_only_the_totals(street):
    token = street.join("barn")
    everything = run_period(street, farm=1, barn=2)
    assert ok(street.get(SETTLEMENT, token=token))["lines"] == everything["lines"][:1]
    assert ok(street.get(SETTLEMENT, token=street.token("viewer"))) == everything | {"lines": []}
    assert ok(street.get(SETTLEMENT, token=street.join("latecomer")))["lines"] == []


def test_a_members_lines_are_listed_over_a_range(street):
    token = street.join("barn", joined_at=ONE)
    run_period(street, farm=1)
    run_period(street, ONE, farm=1, barn=2)
    run_period(street, TWO, farm=1, barn=3)
    meter(street, TWO, barn=4)
    line = settle(street, TWO)["lines"][0]
    lines = street.pages("prosumers/barn/lines", 1, token=token)
    assert [each["net_kwh"] for each in lines] == [2, 4]
    assert lines[1] == line | {"start": TWO, "end": after(hours=3)}
    refused(street.get("prosumers/farm/lines", token=token), 403)


def test_a_range_is_settled_in_one_call_which_names_what_it_passed_over(street):
    whole_day = {"start": "2026-06-01T00:00:00Z", "end": "2026-06-02T00:00:00Z"}
    run_period(street, farm=1)
    street.clear(ONE)
    street.clear(TWO)
    meter(street, TWO, farm=-2)

    outcome = ok(street.post("settlements", whole_day))
    assert (outcome["settled"], outcome["unchanged"], outcome["incomplete"]) == (1, 1, 1)
    assert outcome["missing"] == [{"start": ONE, "missing": 1, "prosumers": ["farm"]}]
    assert [each["nem_bill"] for each in street.pages("settlements", 1)] == [
        "0.300000",
        "-0.120000",
    ]

    totals = ok(street.post("settlements", whole_day | {"estimate_missing": True}))["totals"]
    assert totals == ok(street.get("balance", **whole_day))
    assert (totals["periods"], totals["estimated_periods"]) == (3, 1)
    assert (totals["payments"], totals["balance"]) == ("0.180000", "0.000000")


def test_the_operator_sees_who_sends_no_bid_and_who_does_not_keep_to_it(street):
    fixed = {"generation_kwh": 0, "prices": [0.1, 0.5], "devices": {"load": [2, 2]}}
    for member in ("honest", "silent", "standing"):
        street.join(member)
    ok(street.put("prosumers/standing/standing-bid", fixed, token=street.tokens["standing"]))
    for start, farm_kwh in ((NOON, 5), (ONE, 2.4)):
        ok(street.bid("farm", start, **fixed))
        ok(street.bid("honest", start, **fixed))
        run_period(street, start, farm=farm_kwh, honest=2.05, silent=3, standing=2)

    def missed(**options):
        fields = ("prosumer", "no_bid", "off_bid", "off_bid_kwh")
        return [tuple(map(each.get, fields)) for each in street.pages("missed-bids", 1, **options)]

    assert missed() == [("silent", 2, 0, 0), ("farm", 0, 1, 3)]
    assert missed(tolerance=0.1) == [("farm", 0, 2, 3.4), ("silent", 2, 0, 0)]
