from datetime import date
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from app.periods import PeriodGrid
from app.simulation.synthetic import synthetic_profiles

HOURS = PeriodGrid(ZoneInfo("Europe/Berlin"), 60)
NEW_YEAR = date(2025, 1, 1)


def test_a_seed_fixes_the_homes_whatever_the_length_of_the_study():
    day, week = (synthetic_profiles(5, HOURS, NEW_YEAR, days, seed=3) for days in (1, 7))
    assert np.array_equal(day.load_kwh, week.load_kwh[:24])
    assert np.array_equal(day.generation_kwh, week.generation_kwh[:24])
    assert not np.array_equal(day.load_kwh, synthetic_profiles(5, HOURS, NEW_YEAR, 1).load_kwh)


def test_homes_use_9000_kwh_a_year_and_four_in_five_have_solar():
    year = synthetic_profiles(50, HOURS, NEW_YEAR, 365)
    assert year.load_kwh.sum() / 50 == pytest.approx(9000, rel=0.1)
    assert year.generation_kwh.any(axis=0).sum() == 40
    assert not year.generation_kwh[::24].any()  # midnight


def test_a_day_follows_the_local_clock():
    quarters = PeriodGrid(HOURS.zone, 15)
    assert len(synthetic_profiles(1, quarters, date(2024, 10, 27), 1)) == 100
