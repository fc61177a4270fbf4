from pytest import approx

from tests.clock import GATE, metrics
from tests.street import ONE, PUMP_BID, TWO, Street, ok


def test_a_new_host_has_every_figure_at_zero(api):
    figures = metrics(api)
    assert set(figures.values()) == {0}
    assert {"late_periods_total", "violations_total", "clearings_total:fallback"} <= set(figures)


def test_the_counters_sum_the_clearings_of_all_markets(api, street):
    lane = Street(api, id="lane").wired(["mill", "barn"])
    ok(street.bid())
    ok(lane.put("prosumers/mill/standing-bid", PUMP_BID | {"devices": {"saw": [20, 20]}}))
    results = [street.clear(), street.clear(ONE), lane.clear()]
    street.clear()  # a repeat is not counted
    figures = metrics(api)
    assert figures["clearings_total:optimal"] == 2
    assert figures["clearings_total:limits_violated"] == figures["violations_total"] == 1
    assert (figures["bids_total"], figures["missing_bids_total:standing"]) == (1, 1)
    assert figures["missing_bids_total:zero"] == 2
    seconds = [result["solve_seconds"] for result in results]
    assert figures["clearing_seconds_count"] == 3
    assert figures["clearing_seconds_sum"] == approx(sum(seconds))
    assert figures["clearing_seconds_bucket:0.03"] == sum(each <= 0.03 for each in seconds)


def test_a_stopped_clock_and_a_failing_market_show_but_no_name_does(api, clock, scheduled):
    Street(api, id="unwired", schedule=GATE)
    clock.run()
    clock.set(TWO, minutes=-30)
    assert metrics(api)["clock_lag_seconds"] == 95 * 60
    clock.run()
    figures = metrics(api)
    assert (figures["scheduled_markets"], figures["failing_markets"]) == (2, 1)
    assert (figures["late_periods_total"], figures["unpriced_periods"]) == (2, 2)
    assert figures["clock_lag_seconds"] == 0
    assert not any(name in api.get("/metrics").text for name in ("street", "unwired", "farm"))
