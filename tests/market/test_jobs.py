import threading

import pytest
from sqlalchemy import event

from app.community.timetable import Duty, Job
from app.market import clearing, jobs
from app.market.jobs import CLAIMED_FOR, due_jobs, run_job
from app.periods import now
from app.pricing.clearing import clear
from app.storage import claims
from tests.clock import GATE, eventually, priced, problems
from tests.ledger import meter, stored_market
from tests.street import NOON, ONE, RATES, Street, ok, refused

SETTLEMENT = f"periods/{NOON}/settlement"
PRICING = Job("street", Duty.PRICING)


def test_a_period_settles_with_its_last_reading_and_again_after_each_change(clock, scheduled):
    scheduled.join("barn")
    clock.run_at(minutes=-5)
    meter(scheduled, farm=10)
    clock.run_at(hours=3)
    refused(scheduled.get(SETTLEMENT), 404)
    changes = [
        lambda: meter(scheduled, barn=-4),
        lambda: meter(scheduled, barn=-5),
        lambda: ok(scheduled.post("rates", {"rates": [RATES | {"import_rate": 0.2}]})),
    ]
    for version, (change, nem_bill) in enumerate(zip(changes, (1.8, 1.5, 1), strict=True), 1):
        change()
        clock.run()
        settled = ok(scheduled.get(SETTLEMENT))
        assert (settled["version"], float(settled["nem_bill"])) == (version, nem_bill)


def test_a_period_settles_on_estimates_when_the_wait_for_readings_is_over(clock, scheduled):
    ok(scheduled.patch("", {"schedule": GATE | {"settle_after_minutes": 10}}))
    clock.run_at(ONE, seconds=599)
    refused(scheduled.get(SETTLEMENT), 404)
    clock.run_at(ONE, seconds=600)
    assert ok(scheduled.get(SETTLEMENT))["estimated"] == 1
    meter(scheduled, farm=10)
    clock.run()
    settled = ok(scheduled.get(SETTLEMENT))
    assert (settled["version"], settled["estimated"], settled["nem_bill"]) == (2, 0, "3.000000")


def test_a_market_with_no_schedule_is_not_settled_behind_its_operators_back(clock, street):
    street.clear()
    meter(street, farm=1)
    assert clock.run() == []
    refused(street.get(SETTLEMENT), 404)


def test_a_failing_settlement_is_shown_delays_no_gate_and_recovers(clock, scheduled, monkeypatch):
    meter(scheduled, farm=1)
    with monkeypatch.context() as broken:
        broken.setattr(jobs, "settle_due", lambda *_: 1 / 0)
        clock.run_at(minutes=-5)
        clock.run_at(ONE, minutes=-5)
    assert priced(scheduled) == {NOON: False, ONE: False}
    [problem] = ok(scheduled.get("clock"))["problems"]
    assert problem["duty"] == "settling"
    assert "ZeroDivisionError" in problem["detail"]
    clock.run_at(ONE)
    assert ok(scheduled.get(SETTLEMENT))["version"] == 1
    assert problems(scheduled) == []


@pytest.mark.parametrize("duty", Duty)
def test_a_job_that_is_run_again_or_too_early_changes_nothing(db, clock, scheduled, duty):
    meter(scheduled, farm=1)
    clock.run_at(minutes=-5)
    before = scheduled.pages("clearings", 10), scheduled.pages("settlements", 10)
    run_job(db, Job("street", duty))
    assert (scheduled.pages("clearings", 10), scheduled.pages("settlements", 10)) == before


def test_the_job_of_a_process_that_died_is_taken_over(db, clock, scheduled):
    clock.set(minutes=-5)
    key = stored_market(db, scheduled).key
    with db.write() as tx:
        claims.take(tx, key, Duty.PRICING, now(), now() + CLAIMED_FOR)
    run_job(db, PRICING)
    assert (due_jobs(db), priced(scheduled)) == ([], {})
    clock.run_at(minutes=-5, seconds=CLAIMED_FOR.seconds)
    assert priced(scheduled) == {NOON: False}


def test_a_long_job_keeps_its_claim(db, clock, scheduled, monkeypatch):
    solving = threading.Event()

    def outlast_the_claim(problem):
        clock.set(minutes=-4)
        eventually(lambda: due_jobs(db) == [])
        solving.set()
        return clear(problem)

    monkeypatch.setattr(jobs, "_RENEWAL_SECONDS", 0.05)
    monkeypatch.setattr(clearing, "clear", outlast_the_claim)
    clock.set(minutes=-5)
    run_job(db, PRICING)
    assert solving.is_set()


def test_a_change_during_a_job_is_not_slept_through(db, clock, scheduled, monkeypatch):
    def move_the_gate(problem):
        ok(scheduled.patch("", {"schedule": {"gate_seconds": 3900}}))
        return clear(problem)

    monkeypatch.setattr(clearing, "clear", move_the_gate)
    clock.run_at(minutes=-5)
    assert list(priced(scheduled)) == [NOON, ONE]


@pytest.mark.parametrize("backend", ["sqlite"])
def test_periods_that_wait_for_a_network_or_readings_cost_a_tick_nothing(api, db, clock, scheduled):
    Street(api, id="unwired", period_minutes=15, schedule=GATE)
    steps = []

    @event.listens_for(db.engine, "checkout")
    def count_steps(connection, *_details):
        connection.set_progress_handler(lambda: steps.append(1), 1)

    def steps_of_a_tick(hours):
        clock.run_at(hours=hours)
        steps.clear()
        assert due_jobs(db) == []
        return len(steps)

    assert 0 < steps_of_a_tick(hours=2) == steps_of_a_tick(hours=12)
