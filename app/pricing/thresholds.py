"""The energy price: one of the two rates, or between them the price of balance."""

import numpy as np

from app.pricing.ramps import last_point_below
from app.pricing.response import Response
from app.pricing.welfare import welfare_of


def energy_price(response: Response, import_rate: float, export_rate: float) -> float:
    """The one price that the members would face if the network had no limits."""
    if export_rate <= import_rate:
        return balancing_price(response, export_rate, import_rate)
    return max(
        (export_rate, import_rate),
        key=lambda rate: welfare_of(response, response.net_kwh(rate), import_rate, export_rate),
    )


def balancing_price(response: Response, lowest: float, highest: float) -> float:
    """The highest price in the range at which the community does not export, else the lowest."""
    net_kwh = float(response.net_kwh(lowest).sum())
    noise_kwh = 1e-13 * float(np.abs(response.least_kwh).sum())
    if net_kwh < -noise_kwh or lowest == highest:
        return lowest
    between = np.flatnonzero((response.stop > lowest) & (response.start < highest))
    start = np.maximum(response.start[between], lowest)
    stop = np.minimum(response.stop[between], highest)
    slope = response.ramp_slope[between]
    flexible_kwh = float((slope * (stop - start)).sum())
    if flexible_kwh <= net_kwh:
        return highest
    blur_kwh = noise_kwh + 1e-9 * flexible_kwh
    return min(last_point_below(start, stop, slope, net_kwh, blur_kwh), highest)
