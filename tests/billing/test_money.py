from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from app.billing import money


def test_six_decimals_survive_the_trip_through_a_float():
    written = np.random.default_rng(1).integers(-(10**15), 10**15, 20_000)
    floats = [float(Decimal(int(value)).scaleb(-6)) for value in written]
    assert money.millionths(floats).tolist() == written.tolist()


def test_a_rate_counts_as_it_was_written():
    assert money.as_written(0.1005) == Fraction(1005, 10_000)
    assert money.as_written(np.float64(1e-7)) == Fraction(1, 10**7)


def test_halves_round_to_the_even_neighbour():
    tenths = np.array([5, 15, 25, -5, -15, -25, 14, 16, -14, -16])
    assert money.round_half_even(tenths, 10).tolist() == [0, 2, 2, 0, -2, -2, 1, 2, -1, -2]
    assert money.round_half_even(np.array([4, 5, -4, -5]), 3).tolist() == [1, 2, -1, -2]


def test_the_largest_remainder_gets_the_odd_millionth():
    assert money.split(10, np.array([1, 2, 4])).tolist() == [1, 3, 6]


def test_of_equal_remainders_the_first_gets_it():
    assert money.split(5, np.array([1, 1, 1])).tolist() == [2, 2, 1]


def test_weights_that_are_all_zero_split_equally():
    assert money.split(-6, np.array([0, 0, 0])).tolist() == [-2, -2, -2]


def test_sums_and_products_outgrow_int64_exactly():
    assert money.total(np.full(200_000, 10**15)) == 2 * 10**20
    assert money.times(np.array([-(10**15)]), np.array([10**12])).tolist() == [-(10**27)]
    assert money.times(np.array([0]), 10**30).tolist() == [0]
    assert money.split(3 * 10**25, np.array([10**15, 2 * 10**15])).tolist() == [10**25, 2 * 10**25]


@pytest.mark.parametrize(
    ("amount", "currency", "rounded"),
    [
        ("0.125", "EUR", "0.130000"),
        ("-0.125", "EUR", "-0.130000"),
        ("0.124999", "EUR", "0.120000"),
        ("-0.004", "EUR", "0.000000"),
        ("102.5", "JPY", "103.000000"),
        ("1.2345", "KWD", "1.235000"),
    ],
)
def test_a_total_is_rounded_to_the_smallest_coin_half_away_from_zero(amount, currency, rounded):
    assert money.format_amount(money.round_to_coin(money.parse_amount(amount), currency)) == rounded


def test_a_small_negative_amount_keeps_its_sign():
    assert money.format_amount(-1) == "-0.000001"
