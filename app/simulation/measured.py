"""A folder of measured homes: one table a home, named after it."""

from collections import Counter
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import get_args
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from app.documents import read_file
from app.errors import InvalidError, listed
from app.periods import PeriodGrid, PeriodMinutes
from app.simulation.home_files import HomeFile, HomeReader
from app.simulation.profiles import MOST_DAYS, Profiles

_SUFFIXES = {".csv", ".tsv", ".xlsx", ".xls", ".ods"}


def read_profiles(
    folder: Path,
    zone: ZoneInfo | None = None,
    first_day: date | None = None,
    days: int | None = None,
) -> tuple[Profiles, list[str]]:
    """The homes over some local days, or over all that they share up to a year; and warnings.

    Without a zone, the local clock is the one that the files' own offsets show.
    """
    paths, warnings = _home_paths(folder)
    reader = HomeReader(zone)
    homes = [reader.read(path.name, read_file(path)) for path in paths]
    warnings += [warning for home in homes for warning in home.warnings]
    grid = PeriodGrid(zone or _zone_of(homes), _period_minutes(homes))
    if any(home.stamps.is_assumed_utc for home in homes):
        warnings.append("the homes' times have no offset and no zone was named: they count as UTC")

    shared = _shared_span(homes, grid)
    start, end = _studied_span(grid, *shared, first_day, days)
    if days is None and any(
        home.end > end or (home.start < start and not first_day) for home in homes
    ):
        warnings.append(
            f"some of the homes' data lies outside the study, {_span(grid, start, end)}"
        )
    energy_kwh = np.stack([home.summed(grid, start, end) for home in homes], axis=-1)
    home_ids = tuple(path.stem for path in paths)
    return Profiles(home_ids, grid, start, energy_kwh[:, 0], energy_kwh[:, 1]), warnings


def _home_paths(folder: Path) -> tuple[list[Path], list[str]]:
    try:
        # Names that start so are a system's or a spreadsheet's own.
        files = [path for path in folder.iterdir() if not path.name.startswith((".", "~$"))]
    except OSError as error:
        raise InvalidError(f"cannot read the folder {folder}: {error.strerror}") from None
    paths = sorted(
        (path for path in files if path.suffix.lower() in _SUFFIXES), key=lambda p: p.stem
    )
    if not paths:
        raise InvalidError(f"{folder} holds no CSV file or workbook; give one for each home")
    if twice := [stem for stem, count in Counter(path.stem for path in paths).items() if count > 1]:
        raise InvalidError(f"{folder} has two files for the home {listed(twice)}; remove one")
    others = sorted(path.name for path in set(files) - set(paths))
    return paths, [f"left out, as neither CSV nor a workbook: {listed(others)}"] if others else []


def _zone_of(homes: list[HomeFile]) -> ZoneInfo:
    """A zone that has the offsets of the first file. Only they matter, so any such zone will do."""
    if any(home.stamps.is_assumed_utc for home in homes):
        if aware := [home.name for home in homes if not home.stamps.is_assumed_utc]:
            raise InvalidError(
                f"the times of {listed(aware, 3)} have offsets and those of other homes have "
                "none; name the time zone"
            )
        return ZoneInfo("UTC")
    offsets = homes[0].stamps.offsets.items()
    fixed_first = sorted(available_timezones(), key=lambda name: (name[:4] != "Etc/", name))
    for zone in map(ZoneInfo, ["UTC", *fixed_first]):
        if all(moment.astimezone(zone).utcoffset() == offset for moment, offset in offsets):
            return zone
    raise InvalidError(f"no time zone has the offsets of {homes[0].name}; name the time zone")


def _period_minutes(homes: list[HomeFile]) -> int:
    """The shortest period that every home's rows add up to."""
    steps = {home.step_seconds // 60 for home in homes}
    periods: tuple[int, ...] = get_args(PeriodMinutes)
    return min(minutes for minutes in periods if all(minutes % step == 0 for step in steps))


def _shared_span(homes: list[HomeFile], grid: PeriodGrid) -> tuple[datetime, datetime]:
    latest, earliest = max(homes, key=lambda h: h.start), min(homes, key=lambda h: h.end)
    start, end = grid.ceil(latest.start), grid.floor(earliest.end)
    if end <= start:
        raise InvalidError(
            f"the homes share no period: {earliest.name} ends before {latest.name} has one"
        )
    for home in homes:
        if (start - home.start).total_seconds() % home.step_seconds:
            raise InvalidError(
                f"the rows of {home.name} do not start on the {grid.minutes}-minute periods "
                f"of the clock in {grid.zone.key}; shift them, or name a time zone in which they do"
            )
    return start, end


def _studied_span(
    grid: PeriodGrid, start: datetime, end: datetime, first_day: date | None, days: int | None
) -> tuple[datetime, datetime]:
    def day_of(moment: datetime) -> date:
        return moment.astimezone(grid.zone).date()

    data = f"the homes' data, {_span(grid, start, end)}"
    if first_day and not day_of(start) <= first_day <= day_of(end - grid.length):
        raise InvalidError(f"{first_day} is outside {data}")
    if days is None:
        start = max(start, grid.midnight(first_day)) if first_day else start
        return start, min(end, start + timedelta(MOST_DAYS))
    first_day = first_day or day_of(start - grid.length) + timedelta(1)  # the first whole day
    first, last = grid.midnight(first_day), grid.midnight(first_day + timedelta(days))
    if first < start or last > end:
        raise InvalidError(f"{data}, does not cover all of {_span(grid, first, last)}")
    return first, last


def _span(grid: PeriodGrid, start: datetime, end: datetime) -> str:
    return " to ".join(f"{moment.astimezone(grid.zone):%Y-%m-%d %H:%M}" for moment in (start, end))
