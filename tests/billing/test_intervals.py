from zoneinfo import ZoneInfo

import numpy as np
import pytest

from app.billing.intervals import PeriodCutter, sum_into_periods
from app.billing.readings import ReadingBatch
from app.errors import InvalidError, TooLargeError
from app.periods import PeriodGrid

DAY = 86_400


def cut(*rows, split_evenly=True):
    cutter = PeriodCutter(PeriodGrid(ZoneInfo("UTC"), 15), split_evenly=split_evenly)
    return np.concatenate(list(cutter.cut(ReadingBatch.from_rows(rows))))


def test_ten_minute_intervals_are_shared_between_quarter_hours_by_time():
    pieces = cut(("a", 0, 600, 1, 0), ("a", 600, 1200, 2, 0), ("a", 1200, 1800, 4, 0))
    whole, partial = sum_into_periods(pieces, 900, {0: "a"})
    assert (whole["import_mwh"].tolist(), len(partial)) == ([2_000_000, 5_000_000], 0)


def test_an_even_split_keeps_every_milliwatt_hour():
    random = np.random.default_rng(2)
    for start, seconds, mwh in random.integers(1, [DAY, 40 * DAY, 10**15], (50, 3)).tolist():
        pieces = cut(("a", start, start + seconds, 0, mwh / 10**6))
        assert sum(pieces["export_mwh"].tolist()) == mwh
        assert (pieces["end"] - pieces["start"]).sum() == seconds
        assert (pieces["period"] == pieces["start"] // 900 * 900).all()


def test_intervals_that_overlap_are_refused():
    with pytest.raises(InvalidError, match='cover "a" at 1970-01-01T00:05:00Z'):
        sum_into_periods(cut(("a", 0, 600, 1, 0), ("a", 300, 600, 1, 0)), 900, {0: "a"})


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (("a", 0, 900, float("nan"), 0), "import_kwh must be a number"),
        (("a", 0, 900, 0, -0.1), "export_kwh must be a number"),
        (("a", 0, 900, 1e30, 0), "import_kwh must be a number"),
        (("a", 0, 400 * DAY, 1, 0), "more than 366 days"),
        (("a", -900, 0, 1, 0), "outside the years"),
        (("a", 2**60, 900, 1, 0), "outside the years"),
    ],
)
def test_a_value_that_no_meter_gives_is_refused(row, cause):
    with pytest.raises(InvalidError, match=cause):
        cut(row)


def test_a_few_long_intervals_cannot_become_endless_readings():
    with pytest.raises(TooLargeError, match="10,000,000"):
        cut(*[(str(member), 0, 365 * DAY, 1, 0) for member in range(300)])
