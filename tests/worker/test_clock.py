import threading

import pytest

from app.errors import UnavailableError
from app.market import clearing
from app.market.jobs import due_jobs
from app.pricing.clearing import clear
from app.worker import clock as clock_module
from app.worker.clock import Clock
from tests.clock import GATE, eventually, priced
from tests.street import NOON, Street, ok


@pytest.fixture
def stuck(monkeypatch):
    """Holds up the clearing of every market that has the member "snail"."""
    has_begun, may_end = threading.Event(), threading.Event()

    def held_up(problem):
        if "snail" in problem.member_ids:
            has_begun.set()
            may_end.wait(120)
        return clear(problem)

    monkeypatch.setattr(clearing, "clear", held_up)
    return has_begun, may_end


def test_neither_a_slow_market_nor_a_broken_one_delays_another(
    api, db, settings, clock, scheduled, stuck
):
    has_begun, may_end = stuck
    slow = Street(api, id="slow", schedule={"gate_seconds": 1800}).wired(["snail"])
    Street(api, id="broken", schedule=GATE)
    with Clock(db, settings):
        eventually(has_begun.is_set)
        clock.set(minutes=-5)
        eventually(lambda: priced(scheduled))
        assert priced(slow) == {}
        may_end.set()


def test_stopping_waits_for_the_job_in_hand(db, settings, clock, scheduled, stuck):
    has_begun, may_end = stuck
    scheduled.join("snail")
    clock.set(minutes=-5)
    with Clock(db, settings):
        eventually(has_begun.is_set)
        threading.Timer(0.3, may_end.set).start()
    assert priced(scheduled) == {NOON: False}


def test_the_clock_outlives_whatever_fails(db, settings, clock, scheduled, monkeypatch):
    failures = [UnavailableError("no database"), KeyError()]

    def failing_at_first(db):
        if failures:
            raise failures.pop()
        return due_jobs(db)

    monkeypatch.setattr(clock_module, "due_jobs", failing_at_first)
    clock.set(minutes=-5)
    with Clock(db, settings):
        assert eventually(lambda: priced(scheduled)) == {NOON: False}


def test_the_clock_deletes_bids_after_the_set_days(db, settings, clock, street):
    ok(street.bid())
    street.clear()
    clock.set(days=3)
    with Clock(db, settings.model_copy(update={"bid_retention_days": 2})):
        eventually(lambda: street.get(f"periods/{NOON}/bids/farm").status_code == 404)
