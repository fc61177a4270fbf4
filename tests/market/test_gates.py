from datetime import date, timedelta

import pytest

from app.community.timetable import Duty, Job
from app.market import clearing
from app.market.jobs import due_jobs, run_job
from app.periods import PeriodGrid, format_time, time_zone
from tests.clock import GATE, priced, problems
from tests.ledger import after
from tests.street import NETWORK, NOON, ONE, RATES, TWO, Street, ok, refused

QUERY = f"periods/{NOON}/queries/farm"
THREE_ROUNDS = GATE | {"rounds": 3, "round_seconds": 60}


def test_a_period_is_priced_at_its_gate_and_not_before(clock, scheduled):
    clock.run_at(seconds=-301)
    ok(scheduled.bid())
    assert priced(scheduled) == {}
    clock.run_at(seconds=-300)
    result = ok(scheduled.get(f"periods/{NOON}/clearing"))
    assert (result["highest_price"], result["own_bids"], result["late"]) == (0.42, 1, False)
    assert "closed" in refused(scheduled.bid(), 409)


def test_a_new_schedule_starts_with_the_next_period_even_if_its_gate_has_passed(clock, street):
    clock.set(minutes=-1)
    ok(street.patch("", {"schedule": GATE}))
    clock.run()
    assert priced(street) == {NOON: False}


def test_nothing_is_due_between_gates_or_without_a_schedule(api, clock, scheduled):
    manual = Street(api, id="manual").wired()
    manual.clear()
    clock.run_at(minutes=-5)
    assert clock.run_at(minutes=54) == []
    assert ok(manual.get("clock"))["state"] == "manual"


def test_each_round_ends_when_its_query_said(clock, scheduled):
    ok(scheduled.patch("", {"schedule": THREE_ROUNDS}))
    ok(scheduled.bid())
    for number, seconds in ((1, -420), (2, -360), (3, -300)):
        clock.run_at(seconds=seconds - 1)
        query = ok(scheduled.get(QUERY))
        assert (query["round"], query["closes_at"]) == (number, after(seconds=seconds))
        assert (0.42 in query["prices"]) == (number > 1)
        clock.run_at(seconds=seconds)
    assert ok(scheduled.get(f"periods/{NOON}/clearing"))["rounds"] == 3


def test_the_rounds_of_several_periods_can_overlap(clock, scheduled):
    ok(scheduled.patch("", {"schedule": THREE_ROUNDS | {"round_seconds": 3600}}))
    clock.run()
    rounds = [ok(scheduled.get(f"periods/{start}"))["round"] for start in (NOON, ONE, TWO)]
    assert rounds == [3, 2, 1]


def test_a_round_that_the_operator_ended_is_not_ended_again(clock, scheduled):
    ok(scheduled.patch("", {"schedule": THREE_ROUNDS}))
    ok(scheduled.post(f"periods/{NOON}/rounds"))
    clock.run_at(seconds=-420)
    assert ok(scheduled.get(QUERY))["round"] == 2


def test_a_period_that_the_operator_cleared_early_keeps_its_price(clock, scheduled):
    ok(scheduled.patch("", {"schedule": THREE_ROUNDS}))
    early = scheduled.clear()
    clock.run_at(seconds=-420)
    clock.run_at(seconds=-300)
    assert ok(scheduled.get(f"periods/{NOON}/clearing")) == early
    assert ok(scheduled.get("clock"))["unpriced_periods"] == 0


def test_after_downtime_the_present_is_priced_first_and_then_the_past(db, clock, scheduled):
    clock.set(hours=5, minutes=56)
    run_job(db, Job("street", Duty.PRICING))
    assert priced(scheduled) == {after(hours=5): True, after(hours=6): False}
    status = ok(scheduled.get("clock"))
    assert (status["state"], status["unpriced_periods"]) == ("catching_up", 5)
    clock.run()
    assert priced(scheduled) == {after(hours=hour): hour < 6 for hour in range(7)}
    assert ok(scheduled.get("clock")) == {
        "state": "running",
        "now": after(hours=5, minutes=56),
        "last_cleared_start": after(hours=6),
        "next_start": after(hours=7),
        "next_gate_at": after(hours=6, minutes=55),
        "unpriced_periods": 0,
        "problems": [],
    }


@pytest.mark.parametrize(("day", "periods"), [(date(2027, 3, 28), 92), (date(2026, 10, 25), 100)])
@pytest.mark.parametrize("backend", ["sqlite"])
def test_a_day_of_a_clock_change_has_every_quarter_hour_on_time(api, clock, day, periods):
    grid = PeriodGrid(time_zone("Europe/Berlin"), 15)
    first, end = grid.midnight(day), grid.midnight(day + timedelta(days=1))
    starts = [format_time(start) for start in grid.starts(first, end)]
    clock.set(starts[0], minutes=-10)
    street = Street(api, period_minutes=15, schedule=GATE).wired()
    for start in starts:
        clock.run_at(start, minutes=-5)
    assert list(priced(street).values()) == [False] * periods


def test_an_earlier_gate_skips_no_period_and_a_later_one_repeats_none(clock, scheduled):
    clock.run()
    ok(scheduled.patch("", {"schedule": {"gate_seconds": 7200}}))
    clock.run()
    assert list(priced(scheduled)) == [NOON, ONE]
    ok(scheduled.patch("", {"schedule": GATE}))
    clock.run_at(TWO, minutes=-5)
    assert priced(scheduled) == {NOON: False, ONE: False, TWO: False}


def test_the_time_without_a_schedule_is_not_caught_up(clock, scheduled):
    ok(scheduled.patch("", {"schedule": None}))
    assert clock.run_at(ONE, minutes=30) == []
    ok(scheduled.patch("", {"schedule": GATE}))
    clock.run_at(TWO)
    assert list(priced(scheduled)) == [TWO]


def test_a_market_says_what_it_lacks_and_recovers_once_that_is_posted(api, clock):
    street = Street(api, schedule=THREE_ROUNDS)
    assert "no network" in ok(street.get(""))["clock_problem"]  # before any gate
    clock.run_at(ONE, minutes=-5)
    assert ok(street.get("clock"))["state"] == "failing"
    ok(street.put("network", NETWORK))
    clock.run()
    assert f"no rate for {NOON}" in problems(street)[0]
    tariff = {"valid_from": NOON, "import_rate": 0.3, "export_rate": 0.06}
    ok(street.put("tariff", tariff))
    clock.run()
    assert priced(street) == {NOON: True, ONE: False}
    assert problems(street) == []
    assert "clock_problem" not in ok(street.get(""))


def test_a_period_with_no_rate_holds_up_no_other_and_is_not_tried_in_vain(api, db, clock):
    street = Street(api, schedule=GATE)
    ok(street.put("network", NETWORK))
    ok(street.post("rates", {"rates": [RATES | {"start": ONE}]}))
    clock.run_at(ONE)
    assert list(priced(street)) == [ONE]
    ok(street.post("rates", {"rates": [RATES | {"start": TWO}]}))
    clock.set(ONE, minutes=50)
    assert Job("street", Duty.CATCHING_UP) not in due_jobs(db)
    ok(street.post("rates", {"rates": [RATES]}))
    clock.run()
    assert list(priced(street)) == [NOON, ONE]


def test_a_new_period_length_drops_the_periods_that_were_waiting(api, clock):
    street = Street(api, period_minutes=15, schedule=GATE)
    clock.run_at(minutes=20)
    ok(street.patch("", {"period_minutes": 60}))
    street.wired()
    clock.run_at(ONE)
    assert (list(priced(street)), problems(street)) == ([ONE], [])


def test_only_those_who_run_the_market_see_its_problems(api, clock):
    street = Street(api, schedule=GATE)
    assert "clock_problem" in ok(street.get("", token=street.token("dso")))
    assert "clock_problem" not in ok(street.get("", token=street.token("viewer")))


def test_a_clearing_that_fails_is_tried_ever_more_rarely(clock, scheduled, monkeypatch, caplog):
    def fail(problem):
        raise ZeroDivisionError("a member's secret")

    with monkeypatch.context() as broken:
        broken.setattr(clearing, "clear", fail)
        tried = [second for second in range(17) if clock.run_at(seconds=second - 300)]
    assert tried == [0, 1, 3, 7, 15]
    [problem] = problems(scheduled)
    assert "ZeroDivisionError" in problem
    assert "secret" not in problem
    assert "clearing failed" in caplog.messages
    clock.run_at(seconds=31 - 300)
    assert (priced(scheduled), problems(scheduled)) == ({NOON: False}, [])


def test_a_round_that_fails_does_not_cost_the_period_its_price(clock, scheduled, monkeypatch):
    ok(scheduled.patch("", {"schedule": THREE_ROUNDS}))
    with monkeypatch.context() as broken:
        broken.setattr(clearing, "clear", lambda problem: 1 / 0)
        clock.run_at(seconds=-301)
    clock.run_at(seconds=-300)
    assert priced(scheduled) == {NOON: False}
