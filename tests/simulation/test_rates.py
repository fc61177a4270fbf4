from datetime import timedelta

import pytest

from app.billing.rates import RateRange
from app.errors import InvalidError
from app.simulation.rates import period_rates
from tests.simulation.studies import profiles_of

THREE_HOURS = profiles_of([[1]] * 3)


def between(first_hour, last_hour, import_rate):
    start, end = (THREE_HOURS.start + timedelta(hours=h) for h in (first_hour, last_hour))
    return RateRange(start=start, end=end, import_rate=import_rate, export_rate=-0.05)


def test_a_rate_that_began_long_before_and_a_rate_of_zero_both_apply():
    rates, warnings = period_rates([between(-700, 2, 0.3), between(2, 9, 0)], THREE_HOURS)
    assert rates.tolist() == [[0.3, 0.3, 0], [-0.05] * 3]
    assert warnings == []


def test_a_period_in_which_the_rate_changes_takes_the_mean_with_a_warning():
    rates, warnings = period_rates([between(0, 1.25, 0.2), between(1.25, 3, 0.6)], THREE_HOURS)
    assert rates[0].tolist() == [0.2, 0.5, 0.6]
    assert "mean" in warnings[0]


@pytest.mark.parametrize(
    ("ranges", "gap"),
    [
        ([between(1, 3, 0.3)], "00:00.* to .*01:00"),
        ([between(0, 1, 0.3), between(2, 3, 0.3)], "01:00.* to .*02:00"),
        ([between(0, 2, 0.3)], "02:00.* to .*03:00"),
    ],
)
def test_a_gap_in_the_rates_is_named(ranges, gap):
    with pytest.raises(InvalidError, match=f"no rate from 2025-06-01 {gap}"):
        period_rates(ranges, THREE_HOURS)
