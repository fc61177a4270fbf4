from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from app.simulation.homes import Stores, bids_with_stores
from app.simulation.runner import run_study
from feedermarket_client import Battery, Bid, Car, ElasticLoad, Period, Solar
from tests.simulation.studies import one_line, study_of


@pytest.mark.parametrize("hour", [1, 5, 6])
def test_a_home_bids_as_the_clients_devices_do(hour):
    study = study_of([[2]] * 24, 3, batteries=1, cars=1)
    stores = Stores(battery_kwh=np.array([2.0]), car_needs_kwh=np.array([9.0]))
    bids = bids_with_stores(study.community, study.conditions[hour : hour + 1], stores)

    devices = {
        "load": ElasticLoad(2, usual_price=0.3, elasticity=0.25, max_kw=2.5),
        "solar": Solar(3, curtail_below=-0.012, taper=0.012),
        "battery": Battery(
            capacity_kwh=6.4,
            stored_kwh=2,
            max_kw=5,
            charge_below=0.132,
            discharge_above=0.3,
            taper=0.024,
        ),
        "car": Car(
            needed_kwh=9,
            leaves_at=datetime(2025, 6, 1, 7, tzinfo=UTC),
            max_kw=7.4,
            max_price=0.3,
            taper=0.03,
        ),
    }
    prices, start = np.linspace(-0.3, 1.8, 421), study.starts[hour]
    bid = Bid.from_devices(devices, prices.tolist(), Period(start, start + timedelta(hours=1)))
    curves = bids.curves(0)
    assert np.interp(prices, curves.prices, curves.consumption_kwh) == pytest.approx(
        np.sum(list(bid.devices.values()), axis=0)
    )


def test_solar_is_curtailed_rather_than_exported_below_a_price_of_zero():
    alone = run_study(study_of([[4]], 9, rates=(0.3, -0.05)))["alone"]
    assert alone.curtailed_kwh == pytest.approx([4])  # 9 generated, less 5 used
    assert alone.nem_bill == pytest.approx([0], abs=1e-9)


@pytest.mark.parametrize("world", ["alone", "one_price", "market"])
def test_a_battery_keeps_its_charge_into_the_next_week(world):
    load_kwh, generation_kwh = np.zeros((2, 200, 1))
    generation_kwh[0], load_kwh[-1] = 8, 10
    net_kwh = run_study(study_of(load_kwh, generation_kwh, batteries=1), cores=1)[world].net_kwh
    assert net_kwh[0] == pytest.approx(-3)  # it charges at 5 kW
    assert net_kwh[-1] == pytest.approx(10 - 5 * 0.95 * 0.95, abs=1e-6)


def test_a_car_waits_for_the_nights_cheapest_rate():
    import_rate = np.full(32, 0.4)
    import_rate[26:30] = 0.2
    study = study_of(np.zeros((32, 1)), rates=(import_rate, 0.05), cars=1)
    net_kwh = run_study(study)["alone"].net_kwh
    assert net_kwh[26:28] == pytest.approx([7.4, 0.6])
    assert net_kwh.sum() == pytest.approx(8)


def test_the_market_spreads_cars_over_the_night_and_every_car_is_charged():
    study = study_of(np.zeros((32, 4)), network=one_line(limit_kva=5), cars=4)
    records = run_study(study)
    assert records["one_price"].net_kwh.max() > 7
    assert records["market"].net_kwh.max() == pytest.approx(5, abs=0.01)
    assert records["market"].net_kwh.sum() == pytest.approx(4 * 8)


def test_a_night_that_the_study_cuts_short_needs_only_its_part_of_the_charge():
    alone = run_study(study_of(np.zeros((24, 1)), cars=1))["alone"]
    assert alone.net_kwh.sum() == pytest.approx(8 * 6 / 13)  # home from 18:00 to 07:00
