"""Dates and times as people write them, before any time zone is applied."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta, timezone
from typing import Literal

from app.errors import InvalidError, quoted
from app.formats.tables.headings import words

DateOrder = Literal["dmy", "mdy"]
DAY_SECONDS = 86_400

_UNIX_DAY = date(1970, 1, 1)
_EXCEL_DAY = date(1899, 12, 30)
_MONTHS = (
    "jan ene gen jaen",
    "feb fev",
    "mar maa mrt mrz maer",
    "apr avr abr",
    "may mai mei mag maj",
    "jun juin giu",
    "jul juil lug",
    "aug aou ago",
    "sep set",
    "oct okt ott out",
    "nov",
    "dec dez dic des",
)
_ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "mez": 1}
_ZONE_HOURS |= {"cest": 2, "mesz": 2, "eet": 2, "eest": 3, "aest": 10, "aedt": 11}

_CLOCK = re.compile(
    r"(?P<hour>\d\d?)(?:(?= ?[ap])|(?:[:.h]|(?<=^\d\d)(?=\d\d$))(?P<minute>\d\d))"
    r"(?:[:.](?P<second>\d\d(?:[.,]\d{1,9})?))?"
    r" ?(?:(?P<half>[ap])\.? ?m\.?|uhr|h)?"
    rf" ?\(?(?P<zone>{'|'.join(_ZONE_HOURS)})?"
    r"(?:(?P<sign>[+-])(?P<hours>0?\d|1[0-4])(?::?(?P<minutes>00|30|45))?)?\)?(?:\[[\w/]+\])?",
    re.ASCII,
)
_WEEKDAY = r"(?:[^\W\d]{2,10}\.?,? )?"
_NAME = r"(?P<name>[^\W\d]{3,10})\.?"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_DATES = [
    re.compile(form + r"\.?(?:(?:t|_|,? (?:- |at |kl\.? )?)(?P<clock>.+))?")
    for form in (
        _WEEKDAY + r"(?P<year>\d{4})[-/.] ?(?P<month>\d\d?)[-/.] ?(?P<day>\d\d?)",
        _WEEKDAY + r"(?P<day>\d\d?)\. ?(?P<month>\d\d?)\. ?" + _YEAR,
        _WEEKDAY + r"(?P<day>\d\d?)(?P<either>[-/])(?P<month>\d\d?)[-/]" + _YEAR,
        _WEEKDAY + r"(?P<day>\d\d?)\.?[-/ ]?" + _NAME + r"[-/ ]?" + _YEAR,
        _WEEKDAY + _NAME + r" (?P<day>\d\d?),? (?P<year>\d{4})",
        r"(?P<year>(?:19|20)\d\d)(?P<month>\d\d)(?P<day>\d\d)",
    )
]
_COMPACT = re.compile(r"((?:19|20)\d{6})[t ]?(\d\d)(\d\d)(\d\d)?(z|[+-][\d:]+)?", re.ASCII)
_UNIX_TIME = re.compile(r"(1\d{9})(?:\d{3}|\.\d+)?", re.ASCII)
_EXCEL_SERIAL = re.compile(r"[3-6]\d{4}(?:[.,]\d+)?", re.ASCII)


@dataclass(frozen=True, slots=True)
class Clock:
    seconds: int = 0  # since midnight; 24:00 is a whole day
    offset_seconds: int | None = None


@dataclass(frozen=True, slots=True)
class Stamp:
    """A written date and time. 01/02/2024 has a day in each order."""

    days: dict[DateOrder, date]
    clock: Clock | None

    def wall_seconds(self, order: DateOrder) -> int:
        """What the clock showed, counted from 1970 as if it were UTC."""
        midnight = (self.days[order] - _UNIX_DAY).days * DAY_SECONDS
        return midnight + (self.clock.seconds if self.clock else 0)

    def as_datetime(self, order: DateOrder) -> datetime:
        """Naive, unless an offset was written."""
        clock = self.clock or Clock()
        offset = clock.offset_seconds
        zone = None if offset is None else timezone(timedelta(seconds=offset))
        return datetime.combine(self.days[order], time(), zone) + timedelta(seconds=clock.seconds)


def parse_clock(text: str) -> Clock | None:
    """A time of day, such as 7:30 PM, 7 PM, 1930, 24:00 or 00:15:00+01:00."""
    match = _CLOCK.fullmatch(_plain(text))
    if match is None:
        return None
    hour, minute = int(match["hour"]), int(match["minute"] or 0)
    second = round(float((match["second"] or "0").replace(",", ".")))
    if match["half"] and hour <= 12:
        hour = hour % 12 + (12 if match["half"] == "p" else 0)
    seconds = hour * 3600 + minute * 60 + second
    if minute > 59 or second > 60 or seconds > DAY_SECONDS:
        return None
    if match["sign"]:
        offset = int(match["hours"]) * 3600 + int(match["minutes"] or 0) * 60
        return Clock(seconds, -offset if match["sign"] == "-" else offset)
    return Clock(seconds, _ZONE_HOURS[match["zone"]] * 3600 if match["zone"] else None)


def parse_stamp(text: str) -> Stamp | None:
    """A date with or without a time, a Unix time, or a spreadsheet's serial number."""
    text = _plain(text)
    if compact := _COMPACT.fullmatch(text):
        day, hour, minute, second, offset = compact.groups("")
        text = f"{day} {hour}:{minute}:{second or '00'}{offset}"
    elif unix := _UNIX_TIME.fullmatch(text):
        return _counted_from(_UNIX_DAY, int(unix[1]), offset_seconds=0)
    elif _EXCEL_SERIAL.fullmatch(text):
        return _counted_from(_EXCEL_DAY, round(float(text.replace(",", ".")) * 1440) * 60, None)
    match = next(filter(None, (form.fullmatch(text) for form in _DATES)), None)
    if match is None:
        return None
    days, clock = _days(match.groupdict()), parse_clock(match["clock"] or "")
    return Stamp(days, clock) if days and (clock or not match["clock"]) else None


def find_date_order(stamps: Iterable[tuple[str, Stamp]], *, daily: bool) -> DateOrder:
    """Whether the day or the month comes first. `daily` says that days follow one another."""
    only: dict[DateOrder, str] = {}
    doubtful: dict[tuple[date, date], str] = {}
    days: dict[DateOrder, set[date]] = {"dmy": set(), "mdy": set()}
    for text, stamp in stamps:
        for order, day in stamp.days.items():
            days[order].add(day)
        if len(stamp.days) == 1:
            only.setdefault(next(iter(stamp.days)), text)
        elif stamp.days["dmy"] != stamp.days["mdy"]:
            doubtful.setdefault((stamp.days["dmy"], stamp.days["mdy"]), text)
    if len(only) == 2:
        raise InvalidError(
            f"{quoted(only['dmy'])} has the day first and {quoted(only['mdy'])} the month; "
            "write all dates one way"
        )
    if only or not doubtful:
        return next(iter(only), "dmy")
    unbroken = [order for order, seen in days.items() if (max(seen) - min(seen)).days < len(seen)]
    if daily and len(unbroken) == 1:
        return unbroken[0]
    (day_first, month_first), text = next(iter(doubtful.items()))
    raise AmbiguousDateError(f"{quoted(text)} could be {day_first} or {month_first}")


class AmbiguousDateError(InvalidError):
    """Nothing in the file tells day from month. The caller adds what its user can do."""


def _plain(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text[:80]).lower().split())


def _counted_from(origin: date, seconds: int, offset_seconds: int | None) -> Stamp:
    day = origin + timedelta(days=seconds // DAY_SECONDS)
    return Stamp({"dmy": day, "mdy": day}, Clock(seconds % DAY_SECONDS, offset_seconds))


def _days(parts: dict[str, str]) -> dict[DateOrder, date]:
    year, day = int(parts["year"]), int(parts["day"])
    month = _month_named(parts["name"]) if "name" in parts else int(parts["month"])
    year += 2000 if len(parts["year"]) == 2 else 0
    as_written = _date(year, month, day)
    days: dict[DateOrder, date | None] = {
        "dmy": as_written,
        "mdy": _date(year, day, month) if "either" in parts else as_written,
    }
    return {order: found for order, found in days.items() if found}


def _month_named(name: str) -> int:
    plain = "".join(words(name))
    starts = (tuple(spellings.split()) for spellings in _MONTHS)
    return next((month for month, start in enumerate(starts, 1) if plain.startswith(start)), 0)


def _date(year: int, month: int, day: int) -> date | None:
    try:
        return date(year, month, day) if 1970 < year < 2999 else None
    except ValueError:
        return None
