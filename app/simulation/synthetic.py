"""Invented homes at 45° north: seeded, and plausible rather than fitted to any measurement."""

from datetime import date, timedelta

import numpy as np

from app.grid.tree import Array
from app.periods import PeriodGrid
from app.simulation.profiles import Profiles

_LATITUDE = np.radians(45)
_SHARE_WITH_SOLAR = 0.8


def synthetic_profiles(
    count: int, grid: PeriodGrid, first_day: date, days: int, seed: int = 0
) -> Profiles:
    """Homes of about 9,000 kWh a year, four in five of them with 3 to 7 kW of solar."""
    start, end = grid.midnight(first_day), grid.midnight(first_day + timedelta(days))
    middles = [(each + grid.length / 2).astimezone(grid.zone) for each in grid.starts(start, end)]
    hour = np.array([moment.hour + moment.minute / 60 for moment in middles])
    day = np.array([(moment.date() - first_day).days for moment in middles])
    summer = np.cos(2 * np.pi * (first_day.timetuple().tm_yday + day - 172) / 365.25)

    # Separate streams, so that a longer study begins with the days of a shorter one.
    homes, weather, habits = np.random.default_rng(seed).spawn(3)
    size = homes.uniform(0.6, 1.4, count)
    lateness_hours = homes.normal(0, 0.8, count)
    has_solar = np.diff(np.ceil(np.arange(count + 1) * _SHARE_WITH_SOLAR))
    solar_kw = homes.uniform(3, 7, count) * has_solar
    clearness = weather.beta(3, 1, days)[day]
    noise = habits.lognormal(-0.03, 0.25, (len(hour), count))

    load_kw = _daily_load_kw(hour[:, None] - lateness_hours) * (1 - 0.15 * summer[:, None])
    return Profiles(
        home_ids=tuple(f"home-{n:0{max(2, len(str(count)))}}" for n in range(1, count + 1)),
        grid=grid,
        start=start,
        load_kwh=np.round(load_kw * size * noise * grid.hours, 3),
        generation_kwh=np.round(np.outer(_sun(hour, summer) * clearness, solar_kw) * grid.hours, 3),
    )


def _daily_load_kw(hour: Array) -> Array:
    def peak(at_hour: float, width_hours: float) -> Array:
        hours_away = (hour - at_hour + 12) % 24 - 12
        return np.exp(-((hours_away / width_hours) ** 2) / 2)

    return 0.5 + 0.7 * peak(7.5, 1.2) + 0.3 * peak(13, 2.5) + 1.6 * peak(19, 2.1)


def _sun(hour: Array, summer: Array) -> Array:
    """Output per kW of panels under a clear sky: the sine of the sun's height, less losses."""
    declination = np.radians(23.44) * summer
    swing = np.cos(_LATITUDE) * np.cos(declination) * np.cos(np.pi * (hour - 12) / 12)
    height: Array = np.sin(_LATITUDE) * np.sin(declination) + swing
    return 0.9 * np.maximum(height, 0)
