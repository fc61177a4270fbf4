from dataclasses import asdict
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.pricing import bids
from app.pricing.queries import query_prices
from feedermarket_client import (
    Battery,
    Bid,
    Car,
    Device,
    ElasticLoad,
    FixedLoad,
    OnOffLoad,
    Period,
    SetPoint,
    Solar,
    set_points,
)

NOON = datetime(2026, 6, 1, 12, tzinfo=UTC)
HALF_HOUR = Period(NOON, NOON + timedelta(minutes=30))
WHOLE = timedelta(minutes=30)
HOME = {"fridge": FixedLoad(1), "boiler": OnOffLoad(4, max_price=0.2), "roof": Solar(6)}
BID = Bid.from_devices(HOME, [0, 0.1, 0.3], HALF_HOUR)


def test_bid_holds_only_quantities_and_curtailment_counts_as_use():
    assert asdict(BID) == {
        "generation_kwh": 3,
        "prices": [0, 0.1, 0.3],
        "devices": {"fridge": [0.5, 0.5, 0.5], "boiler": [2, 2, 0], "roof": [3, 0, 0]},
    }


def test_on_off_device_cleared_part_way_runs_for_that_part_of_the_period():
    assert set_points(HOME, BID, -2, HALF_HOUR) == {
        "fridge": SetPoint(1, WHOLE),
        "boiler": SetPoint(4, timedelta(minutes=7.5)),
        "roof": SetPoint(-6, WHOLE),
    }


def test_solar_is_turned_down_to_the_cleared_quantity():
    assert set_points(HOME, BID, 1, HALF_HOUR)["roof"] == SetPoint(-3, WHOLE)


def test_quantity_beyond_the_bid_is_met_as_nearly_as_can_be():
    assert BID.split(99) == {"fridge": 0.5, "boiler": 2, "roof": 3}
    assert BID.split(-99) == {"fridge": 0.5, "boiler": 0, "roof": 0}


def test_device_that_gives_no_number_is_named():
    class Broken(Device):
        def power_kw(self, price, period):
            return float("nan")

    with pytest.raises(ValueError, match='device "heat pump" gives no finite power'):
        Bid.from_devices({"heat pump": Broken()}, [0.1], HALF_HOUR)


def test_period_in_local_time_keeps_its_length_across_a_clock_change():
    first = datetime(2024, 10, 27, 2, tzinfo=ZoneInfo("Europe/Berlin"))
    assert Period(first, first.replace(fold=1)).hours == 1


@given(
    prices=st.lists(st.floats(-1, 2), min_size=1, max_size=30, unique=True).map(sorted),
    size=st.floats(0, 20),
    taper=st.floats(0, 0.5),
    along=st.floats(0, 1),
)
def test_ready_devices_make_a_valid_bid_whose_set_points_add_up(prices, size, taper, along):
    leaves_at = NOON + timedelta(hours=2)
    devices = {
        "house": ElasticLoad(size, usual_price=0.3),
        "roof": Solar(size, taper=taper),
        "car": Car(
            needed_kwh=size, leaves_at=leaves_at, max_kw=7, min_kw=1.4, max_price=0.2, taper=taper
        ),
        "battery": Battery(
            capacity_kwh=20,
            stored_kwh=size,
            max_kw=5,
            charge_below=0.1,
            discharge_above=0.3,
            taper=taper,
        ),
    }
    bid = Bid.from_devices(devices, prices, HALF_HOUR)
    bids.Bid.model_validate(asdict(bid))
    most, least = bid.net_kwh()[0], bid.net_kwh()[-1]
    net_kwh = least + along * (most - least)
    points = set_points(devices, bid, net_kwh, HALF_HOUR).values()
    assert sum(point.energy_kwh for point in points) == pytest.approx(net_kwh, abs=1e-5)


@pytest.mark.parametrize(
    ("rounds", "full_until", "off_from", "share"),
    [(1, 0.14, 0.18, 0.725), (2, 0.15, 0.16, 0.9), (3, 0.15, 0.1525, 0.6)],
)
def test_an_on_off_load_fades_between_the_asked_prices_around_its_own(
    rounds, full_until, off_from, share
):
    noon = datetime(2026, 6, 1, 12, tzinfo=UTC)
    prices = query_prices(0, 1, 0.3, 0.06, [0.15] * (rounds - 1))
    boiler = {"boiler": OnOffLoad(1, max_price=0.15)}
    bid = Bid.from_devices(boiler, prices, Period(noon, noon + timedelta(hours=1)))
    cleared_kwh = np.interp([full_until, 0.151, off_from], prices, bid.net_kwh())
    assert cleared_kwh == pytest.approx([1, share, 0])
