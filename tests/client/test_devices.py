from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

from feedermarket_client import Battery, Car, ElasticLoad, FixedLoad, OnOffLoad, Period, Solar

NOON = datetime(2026, 6, 1, 12, tzinfo=UTC)
HALF_HOUR = Period(NOON, NOON + timedelta(minutes=30))
CAR = Car(needed_kwh=10, leaves_at=NOON + timedelta(hours=8), max_kw=4, max_price=0.2)
BATTERY = Battery(
    capacity_kwh=10, stored_kwh=5, max_kw=4, charge_below=0.1, discharge_above=0.3, efficiency=0.8
)


def powers_kw(device, *prices):
    return pytest.approx([device.power_kw(price, HALF_HOUR) for price in prices])


def test_fixed_load_ignores_the_price():
    assert powers_kw(FixedLoad(2), -1, 5) == [2, 2]


def test_elastic_load_gives_up_its_elasticity_when_the_price_doubles():
    assert powers_kw(ElasticLoad(10, usual_price=0.3), 0, 0.3, 0.6, 9) == [12.1, 10, 7.9, 0]


def test_elastic_load_stays_within_its_bounds():
    load = ElasticLoad(10, usual_price=0.3, min_kw=9, max_kw=11)
    assert powers_kw(load, 0, 0.6) == [11, 9]


def test_on_off_load_is_on_up_to_its_price():
    assert powers_kw(OnOffLoad(3, max_price=0.2), 0.2, 0.2001) == [3, 0]


def test_car_with_time_in_hand_waits_for_a_low_price():
    assert powers_kw(replace(CAR, taper=0.1), 0.2, 0.25, 0.3) == [4, 2, 0]


def test_car_takes_at_any_price_what_cannot_wait():
    # After this period 2.25 hours remain, for 9 of its 10 kWh.
    hurried = replace(CAR, leaves_at=NOON + timedelta(hours=2.75))
    assert powers_kw(hurried, 0.1, 9) == [4, 2]


def test_car_takes_no_more_than_it_needs_and_nothing_once_gone():
    assert powers_kw(CAR.after(9.5), 0) == [1]
    assert powers_kw(replace(CAR, leaves_at=NOON + timedelta(minutes=15)), 0) == [2]
    assert powers_kw(replace(CAR, leaves_at=NOON - timedelta(hours=1)), 0) == [0]


def test_battery_charges_low_rests_between_and_discharges_high():
    assert powers_kw(BATTERY, 0.1, 0.2, 0.3) == [4, 0, -4]


def test_battery_is_bounded_by_its_room_and_its_reserve():
    nearly_full = replace(BATTERY, stored_kwh=9.6, reserve_kwh=8.6)
    assert powers_kw(nearly_full, 0, 1) == [1, -1.6]


def test_battery_loses_energy_both_ways():
    assert BATTERY.after(2).stored_kwh == pytest.approx(6.6)
    assert BATTERY.after(-2).stored_kwh == pytest.approx(2.5)


def test_solar_is_curtailed_when_export_earns_nothing():
    assert powers_kw(Solar(5, taper=0.02), -0.1, 0, 0.01, 0.02) == [0, 0, -2.5, -5]
    assert powers_kw(Solar(5, curtail_below=None), -0.1) == [-5]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: FixedLoad(float("nan")), "FixedLoad: kw must be a number"),
        (lambda: Solar(-1), "Solar: kw must be a number, zero or more"),
        (lambda: ElasticLoad(1, usual_price=0), "usual_price must be above zero"),
        (lambda: replace(CAR, leaves_at=NOON.replace(tzinfo=None)), "needs a time zone"),
        (lambda: replace(BATTERY, stored_kwh=80), "stored_kwh is above capacity_kwh"),
        (lambda: replace(BATTERY, charge_below=0.4), "less than discharge_above"),
    ],
)
def test_impossible_settings_are_refused_by_name(make, message):
    with pytest.raises(ValueError, match=message):
        make()
