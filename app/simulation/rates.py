"""The utility's two rates in each period of a study."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np

from app.billing.rates import RateRange, clipped
from app.errors import InvalidError
from app.grid.tree import Array
from app.pricing.response import PRICE_DECIMALS
from app.simulation.profiles import Profiles

EXAMPLE_RATES = 0.30, 0.06  # import, export


def example_rates(profiles: Profiles) -> Array:
    return np.outer(EXAMPLE_RATES, np.ones(len(profiles)))


def period_rates(ranges: Sequence[RateRange], profiles: Profiles) -> tuple[Array, list[str]]:
    """[import or export, period] from sorted ranges, which must leave no gap; and warnings."""
    ranges = clipped(ranges, profiles.start, profiles.end)
    ends = [profiles.start, *(each.end for each in ranges)]
    for end, start in zip(ends, [*(each.start for each in ranges), profiles.end], strict=True):
        if end < start:
            raise InvalidError(
                f"there is no rate from {_local(end, profiles)} to {_local(start, profiles)}; "
                "add the missing rates, or study other days"
            )
    # Time is counted in periods, so the rise of a rate's integral over one period is its mean.
    edges = np.array([(end - profiles.start) / profiles.grid.length for end in ends])
    rates = np.array([(each.import_rate, each.export_rate) for each in ranges]).T
    integrals = np.pad((rates * np.diff(edges)).cumsum(axis=1), [(0, 0), (1, 0)])
    boundaries = np.arange(len(profiles) + 1)
    means = np.diff([np.interp(boundaries, edges, integral) for integral in integrals])
    warnings = []
    if (edges[1:-1] % 1)[np.diff(rates).any(axis=0)].any():
        warnings.append(
            f"rates change within the homes' {profiles.grid.minutes}-minute periods, "
            "so each such period takes their mean"
        )
    return means.round(PRICE_DECIMALS) + 0.0, warnings


def _local(moment: datetime, profiles: Profiles) -> str:
    return moment.astimezone(profiles.grid.zone).isoformat(" ", "minutes")
