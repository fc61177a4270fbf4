"""The prices at which a member is asked for its quantities, round by round."""

from collections.abc import Iterable, Sequence

import numpy as np

from app.pricing.bids import MOST_PRICES
from app.pricing.problem import price_range
from app.pricing.response import PRICE_DECIMALS

_FIRST_PRICES = 16
_PRICES_PER_ROUND = 5
_SHRINKAGE = 4
MOST_ROUNDS = 1 + (MOST_PRICES - _FIRST_PRICES) // _PRICES_PER_ROUND


def first_prices(
    price_floor: float, price_cap: float, import_rate: float, export_rate: float
) -> list[float]:
    """The floor, the cap, both rates, and prices between that thin out away from the rates."""
    lowest, highest = price_range(price_floor, price_cap, import_rate, export_rate)
    low_rate, high_rate = sorted((import_rate, export_rate))
    near = max(high_rate - low_rate, abs(high_rate) / 2) or (highest - lowest) / 10

    def remoteness(price: float) -> float:
        """A scale that is even between the rates and logarithmic outside them."""
        between = min(max(price, low_rate), high_rate)
        return between / near + float(np.arcsinh(2 * (price - between) / near)) / 2

    def price_at(remote: float) -> float:
        between = min(max(remote, low_rate / near), high_rate / near)
        return near * (between + float(np.sinh(2 * (remote - between))) / 2)

    anchors = sorted({lowest, low_rate, high_rate, highest})
    marks = [remoteness(anchor) for anchor in anchors]
    widths = np.diff(marks)
    parts = np.ones(len(widths), int)
    for _ in range(_FIRST_PRICES - len(anchors)):
        parts[np.argmax(widths / parts)] += 1
    inner = (
        price_at(mark + width * part / count)
        for mark, width, count in zip(marks, widths.tolist(), parts.tolist(), strict=False)
        for part in range(1, count)
    )
    return _merged(anchors, inner)


def query_prices(
    price_floor: float,
    price_cap: float,
    import_rate: float,
    export_rate: float,
    provisional: Sequence[float],
) -> list[float]:
    """All the prices of a member's query, given its bus's provisional price in earlier rounds."""
    prices = first_prices(price_floor, price_cap, import_rate, export_rate)
    first = np.array(prices)
    for done, centre in enumerate(provisional[: MOST_ROUNDS - 1]):
        gap = np.interp(centre, (first[1:] + first[:-1]) / 2, np.diff(first))
        step = float(gap) / _SHRINKAGE ** (done + 1)
        reach = _PRICES_PER_ROUND // 2
        prices = _merged(prices, (centre + step * k for k in range(-reach, reach + 1)))
    return prices


def _merged(prices: list[float], added: Iterable[float]) -> list[float]:
    rounded = (round(price, PRICE_DECIMALS) + 0.0 for price in added)
    return sorted({*prices, *(price for price in rounded if prices[0] < price < prices[-1])})
