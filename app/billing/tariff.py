"""The standing time-of-use tariff: the rates that hold at each local day and time."""

import re
from datetime import date, datetime
from functools import lru_cache
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, Field, model_validator

from app.errors import InvalidError, listed, quoted
from app.fields import Document, Price, Text, Time

FINEST_STEP_MINUTES = 5
_LEAP_YEAR = 2000
_WEEK = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


def _clock_time(text: str) -> str:
    match = re.fullmatch(r"(\d\d?):([0-5]\d)", text, re.ASCII)
    if match is None or (clock := text.zfill(5)) > "24:00":
        raise InvalidError(f"{quoted(text)} is not a time of day from 00:00 to 24:00")
    if int(match[2]) % FINEST_STEP_MINUTES:
        raise InvalidError(f"{quoted(text)} is not a multiple of {FINEST_STEP_MINUTES} minutes")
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

    country: Text | None = Field(None, examples=["DE"])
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

    def holds(self, day: date, day_names: set[str], clock: str) -> bool:
        return (
            self._window_holds(clock)
            and (self.days is None or not day_names.isdisjoint(self.days))
            and (self.months is None or day.month in self.months)
            and (self.season is None or self.season.holds(day))
        )

    def _window_holds(self, clock: str) -> bool:
        if self.start < self.end:
            return self.start <= clock < self.end
        return clock >= self.start or clock < self.end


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
        day, clock = local.date(), f"{local.hour:02}:{local.minute:02}"
        day_names = self._names_of(day)
        import_rate, export_rate = self.import_rate, self.export_rate
        for rule in self.rules:
            if rule.holds(day, day_names, clock):
                import_rate = import_rate if rule.import_rate is None else rule.import_rate
                export_rate = export_rate if rule.export_rate is None else rule.export_rate
        return import_rate, export_rate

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
