"""Fitting a meter's intervals to the market's periods: short ones summed, long ones split."""

from collections.abc import Iterator, Mapping
from datetime import UTC, datetime
from functools import lru_cache
from typing import NoReturn

import numpy as np
from numpy.typing import NDArray

from app.billing import money
from app.billing.readings import ReadingBatch
from app.errors import InvalidError, TooLargeError, quoted
from app.fields import LARGEST_QUANTITY
from app.periods import EARLIEST, LATEST, PeriodGrid, format_time

# An interval that lies within one period. `member` is a key, and times are seconds since 1970.
PIECE = np.dtype(
    [(name, np.int64) for name in ("period", "member", "start", "end", "import_mwh", "export_mwh")]
)
Pieces = NDArray[np.void]

LONGEST_INTERVAL_DAYS = 366
MOST_SPLIT_PERIODS = 10_000_000
_PIECES_AT_ONCE = 250_000


def moment(seconds: float) -> datetime:
    return datetime.fromtimestamp(int(seconds), UTC)


def name_reading(member_id: str, seconds: int) -> str:
    return f"{quoted(member_id)} at {format_time(moment(seconds))}"


class PeriodCutter:
    """Checks the batches of one request, and cuts them at the boundaries of periods."""

    def __init__(self, grid: PeriodGrid, *, split_evenly: bool) -> None:
        self._grid = grid
        self._seconds = grid.minutes * 60
        self._split_evenly = split_evenly
        self._split_periods = 0

    def cut(self, batch: ReadingBatch) -> Iterator[Pieces]:
        """The pieces' `member` is still a position in the batch's `member_ids`."""
        _check_values(batch)
        pieces = np.empty(len(batch), PIECE)
        pieces["period"] = self._period_of(batch.start)
        pieces["member"], pieces["start"], pieces["end"] = batch.member, batch.start, batch.end
        pieces["import_mwh"] = money.millionths(batch.import_kwh)
        pieces["export_mwh"] = money.millionths(batch.export_kwh)
        periods = -((pieces["period"] - batch.end) // self._seconds)
        if (periods == 1).all():
            yield pieces
            return
        self._check_split(batch, periods)
        borders = np.flatnonzero(np.diff(np.cumsum(periods) // _PIECES_AT_ONCE)) + 1
        for some, counts in zip(np.split(pieces, borders), np.split(periods, borders), strict=True):
            yield self._spread(some, counts)

    def _period_of(self, seconds: NDArray[np.int64]) -> NDArray[np.int64]:
        distinct, position = np.unique(seconds, return_inverse=True)
        return np.array([_floor(self._grid, s) for s in distinct.tolist()], np.int64)[position]

    def _check_split(self, batch: ReadingBatch, periods: NDArray[np.int64]) -> None:
        if not self._split_evenly:
            row = int(np.argmax(periods > 1))
            try:
                self._grid.require_boundary(moment(batch.start[row]))
            except InvalidError as off_the_grid:
                _refuse(batch, row, f"{off_the_grid}; correct it, or ask for split_evenly")
            _refuse(
                batch,
                row,
                f"it covers {(batch.end[row] - batch.start[row]) / 60:g} minutes, and a period "
                f"{self._grid.minutes}; ask for split_evenly to spread it over its periods",
            )
        self._split_periods += int(periods[periods > 1].sum())
        if self._split_periods > MOST_SPLIT_PERIODS:
            raise TooLargeError(
                f"an even split would make more than {MOST_SPLIT_PERIODS:,} readings; "
                "send them in several requests"
            )

    def _spread(self, intervals: Pieces, counts: NDArray[np.int64]) -> Pieces:
        """Each interval's energy by time. Its pieces add up to it exactly."""
        whole = np.repeat(intervals, counts)
        pieces = whole.copy()
        nth = np.arange(len(whole)) - np.repeat(np.cumsum(counts) - counts, counts)
        pieces["period"] += nth * self._seconds
        pieces["start"] = np.maximum(whole["start"], pieces["period"])
        pieces["end"] = np.minimum(whole["end"], pieces["period"] + self._seconds)
        duration = whole["end"] - whole["start"]
        for energy in ("import_mwh", "export_mwh"):
            by_start = money.times(whole[energy], pieces["start"] - whole["start"]) // duration
            by_end = money.times(whole[energy], pieces["end"] - whole["start"]) // duration
            pieces[energy] = by_end - by_start
        return pieces


def sum_into_periods(
    pieces: Pieces, period_seconds: int, member_ids: Mapping[int, str]
) -> tuple[Pieces, Pieces]:
    """One sum per period and member, in that order: those that are whole, and those with gaps."""
    pieces = pieces[np.lexsort((pieces["start"], pieces["member"], pieces["period"]))]
    if _continues(pieces).any():
        pieces = pieces[np.append(True, pieces[1:] != pieces[:-1])]
        _check_overlaps(pieces, member_ids)
    firsts = np.flatnonzero(np.append(True, ~_continues(pieces)))
    sums = pieces[firsts]
    for energy in ("import_mwh", "export_mwh"):
        sums[energy] = np.add.reduceat(pieces[energy], firsts)
    is_whole = np.add.reduceat(pieces["end"] - pieces["start"], firsts) == period_seconds
    return sums[is_whole], sums[~is_whole]


def _continues(pieces: Pieces) -> NDArray[np.bool_]:
    """Whether each piece but the first has the period and member of the one before it."""
    same: NDArray[np.bool_] = (np.diff(pieces["period"]) == 0) & (np.diff(pieces["member"]) == 0)
    return same


def _check_overlaps(pieces: Pieces, member_ids: Mapping[int, str]) -> None:
    overlaps = _continues(pieces) & (pieces["start"][1:] < pieces["end"][:-1])
    if overlaps.any():
        piece = pieces[np.argmax(overlaps) + 1]
        reading = name_reading(member_ids[piece["member"]], piece["start"])
        raise InvalidError(f"two different readings cover {reading}; keep the right one")


def _check_values(batch: ReadingBatch) -> None:
    dated = (batch.start >= EARLIEST.timestamp()) & (batch.start < LATEST.timestamp())
    if not dated.all():
        member_id = batch.member_ids[batch.member[np.argmin(dated)]]
        raise InvalidError(f"a reading of {quoted(member_id)} is outside the years 1970 to 2999")
    rules = {
        "its end must be after its start": batch.end > batch.start,
        f"it covers more than {LONGEST_INTERVAL_DAYS} days": (
            batch.end - batch.start <= LONGEST_INTERVAL_DAYS * 86_400
        ),
    }
    for name, kwh in (("import_kwh", batch.import_kwh), ("export_kwh", batch.export_kwh)):
        in_range = (kwh >= 0) & (kwh <= LARGEST_QUANTITY)
        rules[f"{name} must be a number from 0 to {LARGEST_QUANTITY:,.0f}"] = in_range
    for rule, holds in rules.items():
        if not holds.all():
            _refuse(batch, int(np.argmin(holds)), rule)


def _refuse(batch: ReadingBatch, row: int, cause: str) -> NoReturn:
    reading = name_reading(batch.member_ids[batch.member[row]], batch.start[row])
    raise InvalidError(f"the reading of {reading}: {cause}") from None


@lru_cache(maxsize=2**16)  # every batch of a file repeats the same few thousand times
def _floor(grid: PeriodGrid, seconds: int) -> int:
    return int(grid.floor(moment(seconds)).timestamp())
