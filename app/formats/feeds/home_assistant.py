"""The attributes of a REST sensor in Home Assistant, shaped like the Nord Pool sensor's."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta

from pydantic import BaseModel, Field

from app.formats.feeds.feed import Feed, Span
from app.periods import PeriodGrid

# The recorder drops all of a state's attributes once they pass this size together.
LARGEST_ATTRIBUTES_BYTES = 16_384
_SENSORS_OWN_BYTES = 200  # its name, unit and icon count too
_SLOT_MINUTES = (15, 30, 60)


class HomeAssistantSensor(BaseModel):
    current_price: float | None = Field(description="The price of the period that is under way.")
    currency: str
    slot_minutes: int
    indicative_from: datetime | None = Field(description="Every price before this time is final.")
    today: list[float | None] = Field(description="From local midnight; null where none is known.")
    tomorrow: list[float | None]
    tomorrow_valid: bool = Field(description="Whether `tomorrow` has any prices yet.")
    raw_today: list[Span]
    raw_tomorrow: list[Span]


def home_assistant_sensor(feed: Feed) -> HomeAssistantSensor:
    """The finest slots that the recorder can store, but none finer than the market's periods."""
    for minutes in _SLOT_MINUTES:
        if minutes >= feed.grid.minutes:
            sensor = _sensor(feed, minutes)
            if len(sensor.model_dump_json()) + _SENSORS_OWN_BYTES <= LARGEST_ATTRIBUTES_BYTES:
                break
    return sensor


def _sensor(feed: Feed, minutes: int) -> HomeAssistantSensor:
    grid = PeriodGrid(feed.grid.zone, minutes)
    spans = feed.means(minutes)
    day = feed.moment.astimezone(grid.zone).date()
    today, raw_today = _local_day(spans, grid, day)
    tomorrow, raw_tomorrow = _local_day(spans, grid, day + timedelta(days=1))
    return HomeAssistantSensor(
        current_price=next((s.price for s in feed.slots if s.start <= feed.moment < s.end), None),
        currency=feed.currency,
        slot_minutes=minutes,
        indicative_from=feed.indicative_from,
        today=today,
        tomorrow=tomorrow,
        tomorrow_valid=bool(tomorrow),
        raw_today=raw_today,
        raw_tomorrow=raw_tomorrow,
    )


def _local_day(
    spans: Sequence[Span], grid: PeriodGrid, day: date
) -> tuple[list[float | None], list[Span]]:
    """A day's prices by position, up to the last that is known, and its spans in local time."""
    known = [span for span in spans if span.start.astimezone(grid.zone).date() == day]
    if not known:
        return [], []
    values = {span.start: span.value for span in known}
    by_position = [values.get(start) for start in grid.starts(grid.midnight(day), known[-1].end)]
    return by_position, [
        Span(start=s.start.astimezone(grid.zone), end=s.end.astimezone(grid.zone), value=s.value)
        for s in known
    ]
