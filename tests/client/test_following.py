"""The loop, against a real server. The operator acts whenever the loop pauses."""

import os
import subprocess
import sys
import time
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import httpx
import pytest

from app.periods import format_time
from feedermarket_client import (
    Client,
    FixedLoad,
    OnOffLoad,
    RefusedError,
    SetPoint,
    following,
    steps,
)
from tests.shared import ROOT
from tests.street import NOON, ONE, ok

HOUR = timedelta(hours=1)
START = datetime.fromisoformat(NOON)
FARM = {"lights": FixedLoad(0.6), "pump": OnOffLoad(20, max_price=0.5)}


def this_hour():
    return format_time(datetime.now(UTC).replace(minute=0, second=0, microsecond=0))


@pytest.fixture
def in_pauses(monkeypatch):
    """Runs the next of the given actions in each pause, in place of sleeping."""

    def arrange(*actions):
        script = iter(actions)
        monkeypatch.setattr(steps, "time", SimpleNamespace(sleep=lambda _: next(script)()))

    return arrange


@pytest.fixture
def clock(monkeypatch):
    """The app's own clock, which moves on in each pause and then calls `on_tick`."""
    clock = SimpleNamespace(now=None, on_tick=lambda: None)

    def sleep(seconds):
        clock.now += timedelta(seconds=seconds)
        clock.on_tick()

    monkeypatch.setattr(following, "now", lambda: clock.now)
    monkeypatch.setattr(steps, "time", SimpleNamespace(sleep=sleep))
    return clock


def test_every_round_is_answered_and_an_on_off_device_runs_part_of_the_period(
    url, open_street, in_pauses
):
    street = open_street()

    def next_round():
        ok(street.post(f"periods/{NOON}/rounds"))

    in_pauses(next_round, next_round, street.clear, lambda: street.clear(ONE))
    asked = []
    with Client(url, street.tokens["farm"]) as client:
        first, second = client.follow(
            lambda period: asked.append(period.start) or FARM,
            start=START,
            end=START + 2 * HOUR,
            poll_seconds=0,
        )
    assert asked == [START] * 3 + [START + HOUR]
    assert second.period.start == START + HOUR
    # The line allows 15.6 kWh, which leaves the pump 15 of its 20.
    assert first.set_points["lights"] == SetPoint(0.6, HOUR)
    assert first.set_points["pump"].power_kw == 20
    assert first.set_points["pump"].duration / HOUR == pytest.approx(0.75, abs=1e-4)


def test_loop_outlasts_an_outage(url, open_street, in_pauses, caplog):
    street = open_street()
    line = SimpleNamespace(is_down=False)

    def drop(request):
        if line.is_down:
            raise httpx.ConnectError("no route")

    def restore():
        line.is_down = False
        street.clear()

    in_pauses(lambda: setattr(line, "is_down", True), lambda: None, restore)
    with httpx.Client(event_hooks={"request": [drop]}) as http:
        client = Client(url, street.tokens["farm"], retries=0, http=http)
        [dispatch] = client.follow(lambda _: FARM, start=START, end=START + HOUR, poll_seconds=0)
    assert dispatch.own_bid
    assert caplog.text.count("no route") == 1


def test_loop_outlasts_an_outage_at_its_start(url, open_street, in_pauses, caplog):
    street = open_street()
    line = SimpleNamespace(is_down=True)

    def drop(request):
        if line.is_down:
            raise httpx.ConnectError("no route")

    in_pauses(lambda: None, lambda: setattr(line, "is_down", False), street.clear)
    with httpx.Client(event_hooks={"request": [drop]}) as http:
        client = Client(url, street.tokens["farm"], retries=0, http=http)
        [dispatch] = client.follow(lambda _: FARM, start=START, end=START + HOUR, poll_seconds=0)
    assert dispatch.own_bid
    assert caplog.text.count("no route") == 1


def test_a_hosts_token_is_told_to_use_a_members(url, shared_server):
    token = shared_server[1].headers["Authorization"].removeprefix("Bearer ")
    with Client(url, token) as host:
        for call in (host.answer, host.dispatch, lambda *_: next(host.follow(lambda _: FARM))):
            with pytest.raises(RefusedError, match="use a member's token"):
                call(START, FARM)


def test_period_before_the_home_joined_is_passed_over(url, open_street, in_pauses):
    street = open_street()
    street.clear()
    in_pauses(lambda: street.clear(ONE))
    with Client(url, street.join("late", joined_at=ONE)) as client:
        [dispatch] = client.follow(
            lambda _: FARM, start=START, end=START + 2 * HOUR, poll_seconds=0
        )
    assert dispatch.period.start == START + HOUR


def test_on_a_schedule_rounds_of_several_periods_overlap_and_each_is_reported_as_it_begins(
    url, open_street, clock
):
    # Far enough ahead that the server's own clock leaves these periods to the test.
    start = datetime(2035, 6, 1, 12, tzinfo=UTC)
    length = timedelta(minutes=5)
    schedule = {"gate_seconds": 60, "rounds": 2, "round_seconds": 400}
    street = open_street(period_minutes=5, schedule=schedule)
    starts = [start, start + length]
    calls = sorted(
        (each - timedelta(seconds=before), f"periods/{format_time(each)}/{route}")
        for each in starts
        for before, route in ((460, "rounds"), (60, "clearing"))
    )

    def operate():
        while calls and calls[0][0] <= clock.now:
            ok(street.post(calls.pop(0)[1]))

    clock.now, clock.on_tick = start - 4 * length, operate
    asked, reported = [], []

    def devices(period):
        asked.append(((period.start - clock.now).total_seconds(), period.start))
        return FARM

    with Client(url, street.tokens["farm"]) as client:
        for dispatch in client.follow(devices, start=start, end=start + 2 * length):
            reported.append((clock.now, dispatch.period.start, dispatch.own_bid))
    assert reported == [(each, each, True) for each in starts]
    for each in starts:
        # Each round is answered as soon as it is seen, and again 15 seconds before it closes.
        early, *others = [seconds for seconds, period in asked if period == each]
        assert early > 700
        assert others == [475, 460, 75]


def test_period_that_is_never_cleared_does_not_hold_up_the_next(url, open_street, clock, caplog):
    street = open_street()
    street.clear(ONE)
    clock.now = START - timedelta(minutes=2)
    with Client(url, street.tokens["farm"]) as client:
        dispatch = next(client.follow(lambda _: FARM, poll_seconds=600))
    assert dispatch.period.start == clock.now == START + HOUR
    # The period that was under way at the start is passed over in silence.
    assert caplog.messages == [f"period {START}: it ended with no set points"]


def test_example_app_takes_15_lines_and_works(url, open_street):
    example = ROOT / "examples/prosumer_app.py"
    assert len(example.read_text().splitlines()) <= 15
    street = open_street()
    environment = os.environ | {"URL": url, "TOKEN": street.tokens["farm"]}
    with subprocess.Popen(
        [sys.executable, example], env=environment, stdout=subprocess.PIPE, text=True
    ) as app:
        try:
            deadline = time.monotonic() + 60
            while street.get(f"periods/{(period := this_hour())}/bids/farm").is_error:
                assert app.poll() is None
                assert time.monotonic() < deadline
                time.sleep(0.1)
            street.clear(period)
            waiting, heading, *lines = [app.stdout.readline().strip() for _ in range(5)]
        finally:
            app.kill()
    # At about 0.15 the boiler takes what the house leaves of the sun, and the home is balanced.
    assert waiting.startswith("Waiting")
    assert heading.startswith(f"{period[:10]} {period[11:16]} UTC, at 0.1")
    assert lines[0].startswith("house: 1.3")
    assert lines[1].startswith("boiler: 3 kW for 0:23:")
    assert lines[2] == "roof: -2.5 kW for 1:00:00"
