"""One measured home: a table of `start`, `load_kwh` and `generation_kwh`."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from app.errors import InvalidError, listed
from app.fields import LARGEST_QUANTITY
from app.formats.tables import Table, read_table
from app.grid.tree import Array
from app.periods import PeriodGrid

COLUMNS = {
    "start": ["time", "timestamp", "datetime", "date time", "start time", "period start"],
    "load_kwh": ["consumption_kwh", "demand_kwh"],
    "generation_kwh": ["solar_kwh", "pv_kwh", "production_kwh"],
}


@dataclass(frozen=True)
class Stamps:
    """A file's times, in the order of its rows."""

    seconds: NDArray[np.int64]
    offsets: dict[datetime, timedelta | None]  # as written; sampled, and either side of a change
    is_assumed_utc: bool


@dataclass(frozen=True)
class HomeFile:
    """Rows in the order of time. An empty cell is NaN, and matters only if it is studied."""

    name: str
    stamps: Stamps
    seconds: NDArray[np.int64]
    step_seconds: int
    energy_kwh: Array  # [row, load or generation]
    warnings: list[str]

    @property
    def start(self) -> datetime:
        return datetime.fromtimestamp(self.seconds[0], UTC)

    @property
    def end(self) -> datetime:
        return datetime.fromtimestamp(self.seconds[-1] + self.step_seconds, UTC)

    def summed(self, grid: PeriodGrid, start: datetime, end: datetime) -> Array:
        """[period, load or generation] over a span in which no row may be missing."""
        wanted = np.arange(int(start.timestamp()), int(end.timestamp()), self.step_seconds)
        rows = np.searchsorted(self.seconds, wanted).clip(max=len(self.seconds) - 1)
        missing = wanted[(self.seconds[rows] != wanted) | np.isnan(self.energy_kwh[rows]).any(1)]
        if len(missing):
            raise InvalidError(
                f"{self.name} has a missing row or an empty cell at "
                f"{datetime.fromtimestamp(missing[0], grid.zone).isoformat(' ', 'minutes')} "
                f"({len(missing):,} in all); fill the gaps, or study other days"
                + _clock_hint(self.stamps)
            )
        rows_per_period = grid.minutes * 60 // self.step_seconds
        summed: Array = self.energy_kwh[rows].reshape(-1, rows_per_period, 2).sum(axis=1)
        return summed


class HomeReader:
    """Reads the files of one folder. They mostly share their times, which are then parsed once."""

    def __init__(self, zone: ZoneInfo | None) -> None:
        self._zone = zone
        self._known: dict[tuple[str | None, ...], Stamps] = {}

    def read(self, name: str, data: bytes) -> HomeFile:
        table = read_table(data, name, COLUMNS, required=["start", "load_kwh"])
        if len(table) < 2:
            raise InvalidError(f"{name} needs at least two rows, to show how long a period is")
        texts = tuple(table.texts("start"))
        stamps = self._known.get(texts) or _stamps(table, self._zone)
        self._known = {texts: stamps}
        order = np.argsort(stamps.seconds, kind="stable")
        energy_kwh = np.column_stack([_energy_kwh(table, "load_kwh"), _generation_kwh(table)])
        warnings = list(table.warnings)
        if "generation_kwh" not in table:
            warnings.append(f"{name} has no column generation_kwh, so the home has no solar")
        step_seconds = _step_seconds(table, stamps, order)
        return HomeFile(
            name, stamps, stamps.seconds[order], step_seconds, energy_kwh[order], warnings
        )


def _stamps(table: Table, zone: ZoneInfo | None) -> Stamps:
    written = table.written_times("start", daily=True)
    if None in written:
        raise InvalidError(f"{table.where(written.index(None), 'start')}: the time is missing")
    moments = list(filter(None, written))
    offsets = [moment.utcoffset() for moment in moments]
    is_naive = None in offsets
    if is_naive:
        moments = list(filter(None, table.times("start", zone or ZoneInfo("UTC"), daily=True)))
    changes = [row for row in range(1, len(moments)) if offsets[row] != offsets[row - 1]][:8]
    sampled = [*range(0, len(moments), len(moments) // 12 + 1), *changes, *(r - 1 for r in changes)]
    return Stamps(
        seconds=np.array([moment.timestamp() for moment in moments], np.int64),
        offsets={moments[row]: offsets[row] for row in sampled},
        is_assumed_utc=is_naive and zone is None,
    )


def _step_seconds(table: Table, stamps: Stamps, order: NDArray[np.intp]) -> int:
    """The commonest step between rows. A longer one is a gap, and a shorter one is refused."""
    steps = np.diff(stamps.seconds[order])
    if not steps.all():
        where = table.where(int(order[steps.argmin() + 1]), "start")
        raise InvalidError(f"{where}: this time is given twice{_clock_hint(stamps)}")
    lengths, counts = np.unique(steps, return_counts=True)
    step = int(lengths[counts.argmax()])
    if step % 60 or 3600 % step:
        raise InvalidError(
            f"{table.sheet.name} has a row every {step / 60:g} minutes; "
            "a study needs whole minutes that divide an hour"
        )
    if (uneven := np.flatnonzero(steps % step)).size:
        where = table.where(int(order[uneven[0] + 1]), "start")
        raise InvalidError(f"{where}: this time is off the file's steps of {step // 60} minutes")
    return step


def _generation_kwh(table: Table) -> Array:
    if "generation_kwh" in table:
        return _energy_kwh(table, "generation_kwh")
    if table.unknown_headings:
        raise InvalidError(
            f'{table.sheet.name} has no column "generation_kwh"; '
            f"if it is {listed(table.unknown_headings)}, give it in kWh under that name"
        )
    return np.zeros(len(table))


def _energy_kwh(table: Table, column: str) -> Array:
    values = np.array(table.numbers(column), np.float64)
    if (wrong := np.flatnonzero((values < 0) | (values > LARGEST_QUANTITY))).size:
        raise InvalidError(
            f"{table.where(int(wrong[0]), column)}: {values[wrong[0]]:g} is out of range; "
            "load and generation are both kWh from zero up"
        )
    return values


def _clock_hint(stamps: Stamps) -> str:
    return "; if the clocks change then, name the time zone" if stamps.is_assumed_utc else ""
