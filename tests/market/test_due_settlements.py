from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import datetime
from threading import Barrier

import pytest

from app.billing.closing import ClosingTerms
from app.billing.readings import ReadingBatch
from app.community.market import Schedule
from app.community.roles import Caller, Role
from app.market import settlements as use_cases
from app.market.closings import close_month
from app.market.readings import store_readings
from app.market.settlements import due_periods, settle_due, settle_period, settle_range
from app.periods import EARLIEST, LATEST, format_time
from app.storage.database import Database
from tests.ledger import after, column, meter, run_period, settle, stored_market
from tests.street import NOON, ONE, RATES, TWO, ok

START = datetime.fromisoformat(NOON)
OPERATOR = Caller("test", Role.OPERATOR)


@pytest.fixture
def market(db, street):
    street.join("barn")
    schedule = Schedule(gate_seconds=60, settle_after_minutes=120)
    return stored_market(db, street).model_copy(update={"schedule": schedule})


def tick(db, market, at=NOON):
    """The periods that were settled, each with its version and how many lines are estimated."""
    new = settle_due(db, market, datetime.fromisoformat(at))
    assert due_periods(db, market, datetime.fromisoformat(at)) == []
    return [(format_time(each.start), each.version, each.estimated) for each in new]


def test_a_period_is_due_once_its_last_reading_is_in(db, street, market):
    street.clear()
    assert tick(db, market) == []
    meter(street, farm=1)
    assert tick(db, market) == []
    meter(street, barn=1)
    assert tick(db, market) == [(NOON, 1, 0)]


def test_readings_that_came_before_the_clearing_count(db, street, market):
    meter(street, farm=1, barn=1)
    assert tick(db, market) == []
    street.clear()
    assert tick(db, market) == [(NOON, 1, 0)]


def test_an_outsiders_reading_does_not_stand_in_for_a_members(db, street, market):
    street.clear()
    street.join("latecomer")
    meter(street, farm=1, latecomer=1)
    assert tick(db, market) == []
    meter(street, barn=1)
    assert tick(db, market) == [(NOON, 1, 0)]


def test_an_overdue_period_is_estimated_and_each_late_reading_replaces_an_estimate(
    db, street, market
):
    street.clear()
    assert tick(db, market, after(hours=3, seconds=-1)) == []
    assert tick(db, market, after(hours=3)) == [(NOON, 1, 2)]
    meter(street, farm=1)
    assert tick(db, market, after(hours=3)) == [(NOON, 2, 1)]


def test_only_the_periods_that_a_correction_touches_are_due(db, street, market):
    for start in (NOON, ONE, TWO):
        run_period(street, start, farm=1, barn=1)
    meter(street, NOON, farm=2)
    meter(street, ONE, farm=1)
    ok(street.post("rates", {"rates": [RATES | {"start": TWO, "export_rate": 0}]}))
    assert tick(db, market) == [(NOON, 2, 0), (TWO, 2, 0)]


def test_a_range_longer_than_one_run_is_settled_whole(db, street, market, monkeypatch):
    monkeypatch.setattr(use_cases, "_LINES_A_RUN", 4)
    for hour in (0, 1, 2, 5, 6):
        street.clear(after(hours=hour))
        meter(street, after(hours=hour), farm=1, barn=hour)
    outcome = settle_range(db, market, EARLIEST, LATEST)
    assert (outcome.settled, outcome.totals.net_kwh) == (5, 19)


def race(database_url, *jobs):
    """Each job at the same moment and on connections of its own, as in separate processes."""
    ready = Barrier(len(jobs))

    def run(job):
        with closing(Database(database_url)) as db:
            ready.wait()
            return job(db)

    with ThreadPoolExecutor(len(jobs)) as pool:
        return list(pool.map(run, jobs))


def test_racing_settlements_write_each_version_once(database_url, street, market):
    street.clear()
    for version in (1, 2):
        meter(street, farm=version, barn=1)
        ways = [
            lambda db: settle_period(db, market, START),
            lambda db: settle_range(db, market, EARLIEST, LATEST),
            lambda db: settle_due(db, market, START),
        ]
        race(database_url, *ways * 4)
        assert len(ok(street.get(f"periods/{NOON}/settlement/versions"))["items"]) == version


def test_a_correction_that_races_a_settlement_is_never_lost(database_url, db, street, market):
    run_period(street, farm=0, barn=0)
    seconds = int(START.timestamp())

    def correct(member, kwh):
        batch = ReadingBatch.from_rows([(member, seconds, seconds + 3600, kwh, 0)])
        return lambda db: store_readings(db, market, OPERATOR, [batch])

    for kwh in range(1, 6):
        settling = [lambda db: settle_period(db, market, START)] * 2
        race(database_url, correct("farm", kwh), correct("barn", kwh), *settling)
        tick(db, market)
        lines = ok(street.get(f"periods/{NOON}/settlement"))["lines"]
        assert column(lines, "net_kwh") == {"barn": kwh, "farm": kwh}
    assert settle(street)["lines"] == lines


def test_racing_closings_issue_one_set_of_statements(database_url, street, market):
    run_period(street, farm=1, barn=1)
    terms = ClosingTerms(month="2026-06")
    job = [lambda db: close_month(db, market, OPERATOR, terms, allow_incomplete=True)]
    assert sum(is_new for _, is_new in race(database_url, *job * 6)) == 1
    assert [each["number"] for each in ok(street.get("issued-statements"))["items"]] == [1, 2]
