"""The standing time-of-use tariff: the rates that hold at each local day and time."""

import re
from datetime import date, datetime
from functools import lru_cache
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, Field, model_validator

from app.errors import InvalidError, listed, quoted
from app.fields import Document, Price, Text, Time

SLOT_MINUTES = 5
_SLOTS_A_DAY = 24 * 60 // SLOT_MINUTES
_LEAP_YEAR = 2000
_WEEK = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


def slot_of(hour: int, minute: int) -> int:
    return (60 * hour + minute) // SLOT_MINUTES


def _clock_time(text: str) -> str:
    match = re.fullmatch(r"(\d\d?):([0-5]\d)", text, re.ASCII)
    if match is None or (clock := text.zfill(5)) > "24:00":
        raise InvalidError(f"{quoted(text)} is not a time of day from 00:00 to 24:00")
    if int(match[2]) % SLOT_MINUTES:
        raise InvalidError(f"{quoted(text)} is not a multiple of {SLOT_MINUTES} minutes")
    return clock


def _is_date(text: str) -> bool:
    try:
        return date.fromisoformat(text).isoformat() == text
    except ValueError:
        return False


def _day_of_year(text: str) -> str:
    if not _is_date(f"{_LEAP_YEAR}-{text}"):
        raise InvalidError(f"{quoted(text)} is not a month and day like 09-30")
    return text


def _holiday(text: str) -> str:
    if not (_is_date(text) or _is_date(f"{_LEAP_YEAR}-{text}")):
        raise InvalidError(f"{quoted(text)} is neither a date like 2026-12-24 nor, yearly, 12-24")
    return text


# These stay text, in a form that sorts as the calendar and the clock do.
ClockTime = Annotated[str, AfterValidator(_clock_time), Field(examples=["22:00"])]
DayOfYear = Annotated[str, AfterValidator(_day_of_year), Field(examples=["09-30"])]
Holiday = Annotated[str, AfterValidator(_holiday), Field(examples=["12-24"])]
Country = Annotated[Text, AfterValidator(lambda code: code.strip().upper())]
Month = Annotated[int, Field(strict=True, ge=1, le=12)]
Day = Literal["weekday", "weekend", "holiday", "mon", "tue", "wed", "thu", "fri", "sat", "sun"]


class Season(Document):
    """Days of every year, the first and the last included. It may run across New Year."""

    first_day: DayOfYear
    last_day: DayOfYear

    def holds(self, day: date) -> bool:
        today = f"{day.month:02}-{day.day:02}"
        if self.first_day <= self.last_day:
            return self.first_day <= today <= self.last_day
        return today >= self.first_day or today <= self.last_day


class Holidays(Document):
    """The public holidays of a country or region, and any further dates."""

    country: Country | None = Field(None, examples=["DE"])
    subdivision: Text | None = Field(None, examples=["BY"])
    dates: list[Holiday] = Field([], max_length=1000)

    @model_validator(mode="after")
    def _calendar_is_known(self) -> Self:
        if self.country is not None:
            _require_calendar(self.country, self.subdivision)
        elif self.subdivision is not None:
            raise InvalidError("a subdivision needs its country")
        return self

    def holds(self, day: date) -> bool:
        written = day.isoformat()
        if written in self.dates or written[5:] in self.dates:
            return True
        if self.country is None:
            return False
        return day in _public_holidays(self.country, self.subdivision, day.year)


class Rule(Document):
    """Rates for some of the time. A condition that is left out is always met."""

    name: Text | None = None
    months: list[Month] | None = Field(None, min_length=1, max_length=12)
    season: Season | None = None
    days: list[Day] | None = Field(None, min_length=1, max_length=10)
    start: ClockTime = "00:00"
    end: ClockTime = "24:00"
    import_rate: Price | None = None
    export_rate: Price | None = None

    @model_validator(mode="after")
    def _has_an_effect(self) -> Self:
        if self.import_rate is None and self.export_rate is None:
            raise InvalidError("a rule needs an import_rate, an export_rate or both")
        if self.start in (self.end, "24:00"):
            raise InvalidError(
                f"the window from {self.start} to {self.end} is not clear; "
                "leave start and end out for the whole day, and start at 00:00 for midnight"
            )
        return self

    def holds(self, day: date, day_names: set[str]) -> bool:
        return (
            (self.days is None or not day_names.isdisjoint(self.days))
            and (self.months is None or day.month in self.months)
            and (self.season is None or self.season.holds(day))
        )

    def windows(self) -> list[tuple[int, int]]:
        """Ranges of a day's slots. A window across midnight is the day's end and its beginning."""
        first, last = (slot_of(int(clock[:2]), int(clock[3:])) for clock in (self.start, self.end))
        return [(first, last)] if first < last else [(first, _SLOTS_A_DAY), (0, last)]


class Tariff(Document):
    """Base rates, and rules that replace them. Where rules overlap, the later one wins."""

    valid_from: Time
    name: Text | None = None
    import_rate: Price
    export_rate: Price
    rules: list[Rule] = Field([], max_length=1000)
    holidays: Holidays | None = None

    @model_validator(mode="after")
    def _holidays_are_named(self) -> Self:
        if self.holidays is None and any("holiday" in (rule.days or ()) for rule in self.rules):
            raise InvalidError('a rule is for "holiday", so give holidays a country or dates')
        return self

    def rates_at(self, start: datetime, zone: ZoneInfo) -> tuple[float, float]:
        """The import and export rates at a moment, by the clock and calendar of `zone`."""
        local = start.astimezone(zone)
        return self.rates_on(local.date())[slot_of(local.hour, local.minute)]

    def rates_on(self, day: date) -> list[tuple[float, float]]:
        """The import and export rates in each slot of a local day's clock."""
        imports, exports = [self.import_rate] * _SLOTS_A_DAY, [self.export_rate] * _SLOTS_A_DAY
        day_names = self._names_of(day)
        for rule in self.rules:
            for first, last in rule.windows() if rule.holds(day, day_names) else ():
                if rule.import_rate is not None:
                    imports[first:last] = [rule.import_rate] * (last - first)
                if rule.export_rate is not None:
                    exports[first:last] = [rule.export_rate] * (last - first)
        return list(zip(imports, exports, strict=True))

    def require_whole_periods(self, period_minutes: int) -> None:
        """Refuse a rate that changes inside a period, which can have only one."""
        for position, rule in enumerate(self.rules):
            for clock in (rule.start, rule.end):
                if int(clock[3:]) % period_minutes:
                    raise InvalidError(
                        f"rules[{position}]: {clock} falls inside one of the market's "
                        f"{period_minutes}-minute periods; move it to a period's start"
                    )

    def _names_of(self, day: date) -> set[str]:
        if self.holidays is not None and self.holidays.holds(day):
            return {"holiday", "sun", "weekend"}
        return {_WEEK[day.weekday()], "weekday" if day.weekday() < 5 else "weekend"}


def _require_calendar(country: str, subdivision: str | None) -> None:
    import holidays

    regions = holidays.list_supported_countries().get(country)
    if regions is None:
        raise InvalidError(f"{quoted(country)} is not a country code like DE, GB or US")
    if subdivision is not None and subdivision not in regions:
        known = f"use one of {listed(regions, 60)}" if regions else "leave it out"
        raise InvalidError(f"{quoted(subdivision)} is not a subdivision of {country}; {known}")


@lru_cache(maxsize=256)
def _public_holidays(country: str, subdivision: str | None, year: int) -> frozenset[date]:
    import holidays

    return frozenset(holidays.country_holidays(country, subdiv=subdivision, years=year))
