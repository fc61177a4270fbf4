import json
import re
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from itertools import cycle, pairwise
from zoneinfo import ZoneInfo

import pytest
from openadr3.entities.models import Event
from openadr3.entities.raw import RawEvent

from app.formats.feeds.emhass import emhass_forecast
from app.formats.feeds.evcc import evcc_forecast
from app.formats.feeds.feed import Feed, Slot, one_per_period
from app.formats.feeds.home_assistant import home_assistant_sensor
from app.formats.feeds.openadr import openadr_event
from app.periods import PeriodGrid

JUNE_DAY = date(2026, 6, 1)


def feed_of(prices, *, minutes=15, day=JUNE_DAY, days=1, zone="Europe/Berlin"):
    """Whole local days of cleared prices, which repeat, as read at the first midnight."""
    grid = PeriodGrid(ZoneInfo(zone), minutes)
    midnight = grid.midnight(day)
    starts = grid.starts(midnight, grid.midnight(day + timedelta(days=days)))
    slots = [
        Slot(start, start + grid.length, price, cleared=True)
        for start, price in zip(starts, cycle(prices))
    ]
    return Feed("elm.street", "EUR", grid, "7", None, midnight, midnight, slots)


def as_read(spans):
    """Spans as a client sees them: parsed back from the JSON."""
    sent = [json.loads(span.model_dump_json()) for span in spans]
    return [
        (datetime.fromisoformat(span["start"]), datetime.fromisoformat(span["end"]), span["value"])
        for span in sent
    ]


def read_evcc(feed):
    return as_read(evcc_forecast(feed))


def read_home_assistant(feed):
    return as_read(home_assistant_sensor(feed).raw_today)


def read_emhass(feed):
    prices = emhass_forecast(feed).load_cost_forecast
    starts = map(datetime.fromisoformat, prices)
    return [(t, t + feed.grid.length, p) for t, p in zip(starts, prices.values(), strict=True)]


def read_openadr(feed):
    return [
        (*interval.interval_period.period, float(interval.payloads[0].values[0]))
        for interval in Event.from_raw(openadr_event(feed)).resolved_intervals()
    ]


every_feed = pytest.mark.parametrize(
    "read", [read_evcc, read_emhass, read_home_assistant, read_openadr]
)


@every_feed
@pytest.mark.parametrize(("day", "count"), [(date(2024, 10, 27), 100), (date(2025, 3, 30), 92)])
def test_every_slot_ends_where_the_next_starts_across_a_clock_change(read, day, count):
    slots = read(feed_of(range(100), day=day))
    assert [price for _, _, price in slots] == list(range(count))
    assert all(before[1] == after[0] for before, after in pairwise(slots))
    assert {end.timestamp() - start.timestamp() for start, end, _ in slots} == {900}


@every_feed
def test_negative_price_stays_negative(read):
    assert {price for _, _, price in read(feed_of([-0.05]))} == {-0.05}


@every_feed
def test_period_with_no_price_does_not_shift_the_later_ones(read):
    feed = feed_of(range(96))
    slots = read(replace(feed, slots=[feed.slots[0], feed.slots[2]]))
    assert [(start - feed.moment).total_seconds() for start, _, _ in slots] == [0, 1800]


@every_feed
def test_feed_with_no_prices_is_empty(read):
    assert read(replace(feed_of([0.3]), slots=[])) == []


def test_period_with_an_outlook_and_a_cleared_price_has_one_slot_with_the_cleared_price():
    cleared, later = feed_of([0.3]).slots[:2]
    outlook = [replace(slot, price=0.9, cleared=False) for slot in (later, cleared)]
    assert one_per_period([cleared, *outlook]) == [cleared, outlook[0]]


@pytest.mark.parametrize(
    ("minutes", "means"),
    [
        (5, [0.3, 0.3, 0.3, 0.3]),
        (10, [0.133333, 0.466667, 0.133333, 0.466667]),
        (20, [0.1, 0.166667, 0.333333, 0.6]),
        (60, [0.1, 0.1, 0.1, 0.1]),
    ],
)
def test_evcc_gets_quarter_hour_means_whatever_the_period(minutes, means):
    forecast = evcc_forecast(feed_of([0.1, 0.2, 0.6], minutes=minutes))
    assert len(forecast) == 96
    assert [span.value for span in forecast[:4]] == means


def test_evcc_starts_with_the_whole_quarter_hour_under_way_in_utc():
    feed = feed_of([0.1, 0.2, 0.6], minutes=5)
    first = evcc_forecast(replace(feed, moment=feed.moment + timedelta(minutes=27)))[0]
    assert first.model_dump(mode="json") == {
        "start": "2026-05-31T22:15:00Z",
        "end": "2026-05-31T22:30:00Z",
        "value": 0.3,
    }


def test_emhass_pays_and_earns_the_same_price():
    forecast = emhass_forecast(feed_of([0.25], minutes=60))
    assert forecast.prod_price_forecast == forecast.load_cost_forecast
    assert forecast.prod_price_forecast["2026-05-31T22:00:00Z"] == 0.25


@pytest.mark.parametrize(("minutes", "days", "slot"), [(5, 1, 15), (5, 2, 30), (60, 2, 60)])
def test_home_assistant_gets_the_shortest_slots_that_its_recorder_stores(minutes, days, slot):
    sensor = home_assistant_sensor(feed_of([0.123456, 0.2, 0.6], minutes=minutes, days=days))
    assert sensor.slot_minutes == slot
    assert len(sensor.today + sensor.tomorrow) == days * 1440 / slot
    assert sensor.tomorrow_valid == (days == 2)
    assert len(sensor.model_dump_json()) <= 16_384


def test_home_assistants_current_price_is_the_periods_own():
    feed = feed_of([0.1, 0.2, 0.6], minutes=5)
    sensor = home_assistant_sensor(replace(feed, moment=feed.moment + timedelta(minutes=10)))
    assert (sensor.current_price, sensor.today[0]) == (0.6, 0.3)


def test_home_assistants_day_counts_from_local_midnight():
    feed = feed_of([0.1, 0.2, 0.6], minutes=60, zone="Asia/Kolkata")
    sensor = home_assistant_sensor(replace(feed, slots=feed.slots[2:4]))
    assert (sensor.current_price, sensor.today) == (None, [None, None, 0.6, 0.1])
    assert sensor.raw_today[0].model_dump(mode="json")["start"] == "2026-06-01T02:00:00+05:30"


def test_feeds_say_where_the_outlook_begins():
    feed = feed_of([0.3], minutes=60)
    feed = replace(feed, slots=[feed.slots[0], replace(feed.slots[1], cleared=False)])
    assert home_assistant_sensor(feed).indicative_from == datetime(2026, 5, 31, 23, tzinfo=UTC)
    assert openadr_event(feed)["eventName"].endswith("indicative from 2026-05-31T23:00:00Z")


def test_openadr_library_reads_the_prices_and_the_members_limits():
    feed = feed_of([0.3])
    limited = replace(feed.slots[0], import_limit_kw=7.0, export_limit_kw=0.0)
    sent = openadr_event(replace(feed, prosumer="farm", slots=[limited, feed.slots[1]]))

    known_keys = RawEvent.model_validate(sent).model_dump(by_alias=True, exclude_unset=True)
    assert known_keys == sent
    event = Event.from_raw(sent)
    assert event.targets == ["bus:7", "prosumer:farm"]
    assert [{p.type: p.values for p in interval.payloads} for interval in event.intervals] == [
        {
            "PRICE": [Decimal("0.3")],
            "EXPORT_PRICE": [0.3],
            "IMPORT_CAPACITY_LIMIT": [7],
            "EXPORT_CAPACITY_LIMIT": [0],
        },
        {"PRICE": [Decimal("0.3")], "EXPORT_PRICE": [0.3]},
    ]
    assert [(d.payload_type, d.units, d.currency) for d in event.payload_descriptors] == [
        ("PRICE", "KWH", "EUR"),
        ("EXPORT_PRICE", "KWH", "EUR"),
        ("IMPORT_CAPACITY_LIMIT", "KW", None),
        ("EXPORT_CAPACITY_LIMIT", "KW", None),
    ]


def test_openadr_ids_hold_no_dot_and_differ_by_bus():
    feed = feed_of([0.3])
    one, other = (openadr_event(replace(feed, bus=bus)) for bus in ("a.b", "a_b"))
    assert one["id"] != other["id"]
    assert all(re.fullmatch(r"[a-zA-Z0-9_-]{1,128}", one[key]) for key in ("id", "programID"))
