from datetime import datetime
from zoneinfo import ZoneInfo

import pytest
from playwright.sync_api import expect

from tests.street import NETWORK, NOON, ONE, TWO, TWO_BUS, ok


def drawn(visitor, selector):
    """How many separate shapes a path of the feeder's drawing holds."""
    return visitor.page.locator(f"svg.feeder {selector}").get_attribute("d").count("M")


def test_it_opens_on_the_latest_cleared_day_on_the_markets_clock(visitor, street):
    street.clear("2026-05-01T12:00:00Z")
    street.bid()
    street.clear()
    visitor.open(street.token("operator"))
    expect(visitor.page.get_by_text("1 Jun 2026, the latest cleared day")).to_be_visible()
    expect(visitor.card("Feeder")).to_contain_text("14:00–15:00")
    expect(visitor.figure("Bus prices")).to_have_text("€0.300 to €0.420")
    expect(visitor.figure("For voltage")).to_have_text("+€0.120")
    expect(visitor.card("Health")).to_contain_text("The market is well")


def test_a_binding_limit_and_a_violation_differ_in_shape_and_in_words(visitor, street):
    street.bid()
    street.clear()
    street.bid(start=ONE, devices={"pump": [20, 20]})
    street.clear(ONE)
    visitor.open(street.token("operator"), day="2026-06-01", at=NOON)
    expect(visitor.card("Limits")).to_contain_text("Voltage at 1held at 0.950 pu")
    assert (drawn(visitor, ".limit.binding"), drawn(visitor, ".limit.bad")) == (1, 0)

    expect(visitor.card("Health")).to_contain_text("could not hold every limit in 1 period")
    visitor.card("Health").get_by_role("link", name="15:00–16:00").click()
    expect(visitor.card("Limits")).to_contain_text("0.935 pu, limit 0.950 pu")
    assert (drawn(visitor, ".limit.binding"), drawn(visitor, ".limit.bad")) == (0, 1)


def test_it_names_who_has_not_bid_and_who_has_no_reading(visitor, street):
    street.join("mill", name="Old Mill")
    street.bid()
    street.clear()
    reading = {"prosumer": "mill", "start": NOON, "import_kwh": 1, "export_kwh": 0}
    ok(street.post("readings", {"readings": [reading]}))
    visitor.open(street.token("operator"))
    expect(visitor.card("Bids").get_by_role("link")).to_have_text(["Old Mill"])
    expect(visitor.card("Readings").get_by_role("link")).to_have_text(["farm"])


def test_a_failing_clock_is_shown_with_its_cause(visitor, new_street):
    street = new_street(schedule={"gate_seconds": 60})
    ok(street.put("network", NETWORK))
    street.join("farm")
    visitor.open(street.token("operator"))
    expect(visitor.card("Health")).to_contain_text("The market needs attention")
    expect(visitor.card("Health")).to_contain_text("no rate")
    expect(visitor.card("Health")).to_contain_text("store a tariff or rates under Set-up")
    expect(visitor.page.get_by_role("button", name="Clear this period")).to_have_count(0)


def test_readings_in_a_period_that_is_not_cleared_are_a_warning(visitor, street):
    readings = [
        {"prosumer": "farm", "start": start, "import_kwh": 1, "export_kwh": 0}
        for start in (NOON, TWO)
    ]
    ok(street.post("readings", {"readings": readings}))
    street.clear()
    visitor.open(street.token("operator"))
    health = visitor.card("Health")
    expect(health).to_contain_text("until their periods are cleared, first at 16:00–17:00")
    health.get_by_role("link", name="16:00–17:00").click()
    expect(visitor.field("Period")).to_have_value(TWO)
    visitor.press("Clear this period")
    expect(health).to_contain_text("The market is well")


def test_a_period_from_before_the_schedule_is_left_to_the_operator(visitor, street):
    reading = {"prosumer": "farm", "start": NOON, "import_kwh": 1, "export_kwh": 0}
    ok(street.post("readings", {"readings": [reading]}))
    ok(street.patch("", {"schedule": {"gate_seconds": 60}}))
    visitor.open(street.token("operator"), day="now")
    expect(visitor.card("No prices")).to_contain_text("The clock will not price")
    expect(visitor.card("Health").get_by_role("button")).to_have_count(0)

    visitor.open(street.token("operator"), day="2026-06-01", at=NOON)
    visitor.press("Clear this period")
    expect(visitor.figure("Energy price")).to_be_visible()


def test_a_price_at_a_grid_rate_is_called_so_even_at_balance(visitor, street):
    assert street.clear()["regime"] == "balanced"  # no one has bid
    visitor.open(street.token("operator"))
    expect(visitor.figure("Energy price").locator("..")).to_contain_text("€0.300The import rate")
    visitor.open(street.tokens["farm"])
    expect(visitor.card("Your price")).to_contain_text(
        "No member has bid, so energy costs the grid's import rate"
    )


def test_a_period_that_has_not_ended_is_not_offered_for_estimates(visitor, street):
    street.clear("2039-06-01T12:00:00Z")
    visitor.open(street.token("operator"), day="2039-06-01")
    expect(visitor.card("Readings")).to_contain_text("Due when the period ends")
    expect(visitor.card("Settlement").get_by_role("button")).to_have_count(0)


def test_a_new_market_says_what_it_lacks(visitor, new_street):
    visitor.open(new_street().token("operator"))
    expect(visitor.card("Health")).to_contain_text("It still needs a feeder")


@pytest.mark.parametrize(
    ("zone", "day", "hours"),
    [
        ("Europe/Berlin", "2026-10-25", 25),
        ("America/Santiago", "2026-09-06", 23),  # the day has no 00:00
        ("Asia/Kathmandu", "2026-06-01", 24),  # hours begin at a quarter past in UTC
    ],
)
def test_a_whole_day_is_cleared_however_long_it_is(visitor, new_street, zone, day, hours):
    street = new_street(timezone=zone)
    ok(street.put("network", NETWORK))
    new_year = datetime(2026, 1, 1, tzinfo=ZoneInfo(zone)).isoformat()
    ok(street.put("tariff", {"valid_from": new_year, **TWO_BUS["rates"]}))
    visitor.open(street.token("operator"), day=day)
    assert len(set(visitor.field("Period").get_by_role("option").all_inner_texts())) == hours
    visitor.press("Clear the whole day")
    expect(visitor.card("Health")).to_contain_text(f"{hours} of {hours} periods cleared")
    assert len(ok(street.get("clearings"))["items"]) == hours


def test_the_feeder_and_the_chart_work_by_keyboard(visitor, street):
    street.bid()
    street.clear()
    street.clear(ONE)
    visitor.open(street.token("operator"))
    visitor.page.get_by_role("application").press("ArrowLeft")
    expect(visitor.figure("Price", visitor.card("Bus 0"))).to_have_text("€0.300")
    chart = visitor.page.get_by_role("slider")
    chart.press("ArrowRight")
    expect(visitor.field("Period")).to_have_value(ONE)
    expect(chart).to_be_focused()


def test_a_refresh_brings_news_and_keeps_focus_and_typed_text(visitor, street):
    visitor.open(street.token("operator"), day="2026-06-01", at=NOON)
    finder = visitor.field("Find a bus or member")
    finder.press_sequentially("fa")
    street.bid()
    street.clear()
    expect(visitor.figure("Bus prices")).to_have_text("€0.300 to €0.420")
    expect(finder).to_be_focused()
    expect(finder).to_have_value("fa")


def test_an_outage_is_announced_over_the_last_figures_until_it_ends(visitor, street):
    visitor.expected_refusals.add("ERR_FAILED")
    street.clear()
    visitor.open(street.token("operator"))
    warning = visitor.page.get_by_text("may be out of date")
    visitor.page.route("**/v1/**", lambda route: route.abort())
    visitor.page.evaluate("dispatchEvent(new Event('refresh'))")
    expect(warning).to_be_visible()
    expect(visitor.figure("Energy price")).to_be_visible()
    visitor.page.unroute("**/v1/**")
    visitor.page.evaluate("dispatchEvent(new Event('refresh'))")
    expect(warning).to_have_count(0)


def test_a_feeder_of_5000_buses_takes_few_elements_and_any_bus_can_be_found(visitor, new_street):
    parents = {bus: bus - 1 if bus % 10 else bus // 20 for bus in range(1, 5000)}
    network = NETWORK | {
        "buses": [{"id": str(bus), "nominal_kv": 20} for bus in range(5000)],
        "lines": [
            {"id": f"l{bus}", "from_bus": str(up), "to_bus": str(bus), "r_ohm": 0.1, "x_ohm": 0}
            for bus, up in parents.items()
        ],
    }
    street = new_street().wired(network=network)
    street.join("mill", bus="4995", name="Old Mill")
    street.clear()
    visitor.open(street.token("operator"))
    assert drawn(visitor, ".wire[data-shade='0']") == 4999
    assert visitor.page.locator("main *").count() < 1000

    finder = visitor.field("Find a bus or member")
    finder.fill("old mill")
    finder.press("Enter")
    expect(visitor.card("Bus 4995")).to_contain_text("Old Mill")
    for _ in range(5):  # each step shows a third as much
        visitor.field("Zoom in").press("Enter")
    expect(visitor.page.get_by_role("application")).to_contain_text("4995")
