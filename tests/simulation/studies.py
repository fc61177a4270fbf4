"""Small studies whose figures can be worked by hand."""

from datetime import UTC, date, datetime
from zoneinfo import ZoneInfo

import numpy as np

from app.grid.network import Bus, Line, Network
from app.periods import PeriodGrid
from app.simulation.community import Assumptions, Study
from app.simulation.feeders import street
from app.simulation.placement import far_ends
from app.simulation.profiles import Profiles
from app.simulation.synthetic import synthetic_profiles

HOURS = PeriodGrid(ZoneInfo("UTC"), 60)


def one_line(r_ohm=0.0, limit_kva=None, **limits):
    return Network(
        slack_bus="0",
        min_voltage_pu=0.95,
        max_voltage_pu=1.05,
        buses=[Bus(id="0", nominal_kv=0.4), Bus(id="1", nominal_kv=0.4)],
        lines=[Line(id="l", from_bus="0", to_bus="1", r_ohm=r_ohm, x_ohm=0, limit_kva=limit_kva)],
        **limits,
    )


def profiles_of(load_kwh, generation_kwh=0, grid=HOURS):
    load_kwh = np.array(load_kwh, float)
    home_ids = tuple("abcdefgh"[: load_kwh.shape[1]])
    start = datetime(2025, 6, 1, tzinfo=UTC)
    return Profiles(home_ids, grid, start, load_kwh, np.zeros_like(load_kwh) + generation_kwh)


def study_of(load_kwh, generation_kwh=0, rates=(0.3, 0.06), network=None, grid=HOURS, **assumed):
    """Homes at the end of one line. With an elasticity of 0.25, load is 25% up at a price of 0."""
    profiles = profiles_of(load_kwh, generation_kwh, grid)
    per_period = np.array([np.broadcast_to(rate, len(profiles)) for rate in rates], float)
    assumptions = Assumptions(**{"elasticity": 0.25} | assumed)
    buses = ["1"] * len(profiles.home_ids)
    return Study.of(network or one_line(), profiles, buses, per_period, assumptions)


def street_study(days=2, rates=(0.3, 0.06), **assumed):
    """Synthetic homes in May, which congest the street at noon and in the evening."""
    profiles = synthetic_profiles(17, HOURS, date(2025, 5, 1), days)
    per_period = np.outer(rates, np.ones(len(profiles)))
    return Study.of(street(), profiles, far_ends(street(), 17), per_period, Assumptions(**assumed))
