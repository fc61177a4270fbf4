import numpy as np
import pytest

from app.periods import PeriodGrid
from app.simulation.loading import Loading
from app.simulation.runner import run_study
from app.simulation.summary import Summary
from tests.simulation.studies import HOURS, one_line, study_of


def loading(network, *net_kwh):
    return Loading.of(study_of([[1]], network=network).community, np.array(net_kwh, float)[:, None])


def test_the_band_is_judged_by_the_ac_flow_to_a_ten_thousandth():
    # P = 320·v·(1 − v), so 0.95 pu is 15.2 kW. The linear model would allow 15.6.
    out_of_band = loading(one_line(r_ohm=0.5), 15.22, 15.24, -16.82, -16.84).out_of_band()
    assert out_of_band[:, 1].tolist() == [False, True, False, True]


@pytest.mark.parametrize(
    "network", [one_line(limit_kva=100), one_line(import_limit_kw=100, export_limit_kw=100)]
)
def test_capacity_is_judged_to_half_a_percent_in_either_direction(network):
    overloaded = loading(network, 100.4, 100.6, -100.4, -100.6).overloaded()
    assert overloaded.tolist() == [False, True, False, True]


def test_a_load_that_the_feeder_cannot_carry_counts_as_outside_for_its_own_length():
    study = study_of([[500]], network=one_line(r_ohm=0.5), grid=PeriodGrid(HOURS.zone, 15))
    alone = Summary.of(study, run_study(study)).worlds["alone"]
    assert (alone.hours_outside_limits, alone.hours_without_power_flow) == (0.25, 0.25)
    assert alone.lowest_voltage_pu is None
