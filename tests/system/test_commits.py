"""A kill meets a narrow gap only by luck. Here a process is cut off at each commit in turn."""

from contextlib import contextmanager
from itertools import count

from sqlalchemy import event

from app.errors import UnavailableError
from tests.clock import GATE, priced, problems
from tests.ledger import after, meter
from tests.street import NOON, Street, ok
from tests.traffic import MEMBERS, Traffic, assert_adds_up


@contextmanager
def cut_off_after(db, commits):
    """From then on no commit arrives, as if the process had died."""
    numbers = count()

    def lose_the_connection(connection):
        if next(numbers) >= commits:
            connection.invalidate()
            raise UnavailableError("cut off")

    event.listen(db.engine, "commit", lose_the_connection)
    try:
        yield
    finally:
        event.remove(db.engine, "commit", lose_the_connection)


def test_no_commit_of_a_request_leaves_a_period_half_written(api):
    traffic = Traffic(api)
    for commits in count():
        with cut_off_after(api.app.state.db, commits):
            if traffic.try_period(after(hours=commits)):
                break
    assert traffic.cut_off > len(MEMBERS)
    traffic.check()


def test_after_any_commit_of_the_clock_another_can_finish_the_work(api, db, clock):
    for commits in count():
        clock.set(minutes=-30)
        street = Street(api, id=f"market-{commits}", schedule=GATE).wired(MEMBERS)
        meter(street, **dict.fromkeys(MEMBERS, 1))
        try:
            with cut_off_after(db, commits):
                clock.run_at(minutes=-5)
        except UnavailableError:
            clock.run_at(minutes=-4)
        else:
            break
        settled = ok(street.get(f"periods/{NOON}/settlement"))
        assert (priced(street), problems(street), settled["version"]) == ({NOON: False}, [], 1)
        assert_adds_up(settled, kwh=1)
    assert commits > 5
