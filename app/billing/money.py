"""Exact arithmetic, and all of the rounding.

Money is an integer of millionths of the currency, and energy one of millionths of a kWh (mWh).
An array is int64 while that is safe, and holds Python's unbounded integers when it is not.
"""

from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Integers = NDArray[Any]

MILLION = 1_000_000

# An eighth of int64's range, so that a few results can be added without another check.
_SAFE = 2**60

# ISO 4217's minor units, where they are not 2.
_DECIMALS = {
    **dict.fromkeys(["BIF", "CLP", "DJF", "GNF", "ISK", "JPY", "KMF", "KRW", "PYG"], 0),
    **dict.fromkeys(["RWF", "UGX", "UYI", "VND", "VUV", "XAF", "XOF", "XPF"], 0),
    **dict.fromkeys(["BHD", "IQD", "JOD", "KWD", "LYD", "OMR", "TND"], 3),
    **dict.fromkeys(["CLF", "UYW"], 4),
}


def millionths(values: ArrayLike) -> NDArray[np.int64]:
    """Exact for every number up to 10⁹ that was written with at most six decimals."""
    return np.asarray(np.rint(np.multiply(values, float(MILLION))), np.int64)


@lru_cache(maxsize=1024)
def as_written(number: float) -> Fraction:
    """The decimal that a user wrote, not the binary fraction that is nearest to it."""
    return Fraction(str(number))


def peak(values: Integers | int) -> int:
    """The largest magnitude."""
    return (
        abs(values) if isinstance(values, int) else int(np.maximum.reduce(abs(values), initial=0))
    )


def widened(values: Integers, factor: int) -> Integers:
    """The same values, in a type that has room for `factor` times the largest."""
    return values if max(peak(values), 1) * factor < _SAFE else values.astype(object)


def total(values: Integers) -> int:
    return int(widened(values, len(values)).sum())


def times(values: Integers, factor: Integers | int) -> Integers:
    return widened(values, peak(factor)) * factor


def round_half_even(numerators: Integers, denominator: int) -> Integers:
    whole, remainder = _divide(numerators, denominator)
    rounds_up = 2 * remainder + (whole & 1) > denominator
    return np.where(rounds_up, whole + 1, whole)


def cost(quantity: int, rate: Fraction) -> int:
    """A bill for some mWh, or the tax on an amount, rounded half to even."""
    return round(quantity * rate)


def costs(energy_mwh: Integers, rate: Fraction) -> Integers:
    """A bill for each quantity, rounded half to even."""
    return round_half_even(times(energy_mwh, rate.numerator), rate.denominator)


def apportion(amount: int, numerators: Integers, denominator: int) -> Integers:
    """Round fractions so that they add up to `amount`, which is their rounded sum.

    The largest remainders are rounded up, and of equal remainders the first.
    """
    parts, remainder = _divide(numerators, denominator)
    if short := amount - total(parts):
        parts[np.argsort(-remainder, kind="stable")[:short]] += 1
    return parts


def split(amount: int, weights: Integers) -> Integers:
    """Parts in proportion to the weights, or equal parts where all of them are zero."""
    if amount == 0:
        return np.zeros(len(weights), np.int64)
    if not weights.any():
        weights = np.ones(len(weights), np.int64)
    return apportion(amount, times(weights, amount), total(weights))


def coin_decimals(currency: str) -> int:
    return _DECIMALS.get(currency.upper(), 2)


def round_to_coin(amount: int, currency: str) -> int:
    """To the currency's smallest coin, half away from zero."""
    coin: int = MILLION // 10 ** coin_decimals(currency)
    rounded = (abs(amount) + coin // 2) // coin * coin
    return rounded if amount >= 0 else -rounded


def format_amount(amount: int) -> str:
    whole, fraction = divmod(abs(amount), MILLION)
    return f"{'-' if amount < 0 else ''}{whole}.{fraction:06}"


def parse_amount(amount: str) -> int:
    """From a decimal with at most six places."""
    whole, _, fraction = amount.partition(".")
    return int(whole + fraction.ljust(6, "0"))


def _divide(numerators: Integers, denominator: int) -> tuple[Integers, Integers]:
    """Floors and remainders, each back in int64 if it fits."""
    if denominator >= _SAFE:
        numerators = numerators.astype(object)
    whole = numerators // denominator
    remainder = numerators - whole * denominator
    return _narrowed(whole), _narrowed(remainder) if denominator < _SAFE else remainder


def _narrowed(values: Integers) -> Integers:
    return values.astype(np.int64) if values.dtype == object and peak(values) < _SAFE else values
