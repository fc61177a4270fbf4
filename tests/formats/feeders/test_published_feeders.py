"""Published feeders against the power flows that their own tools give."""

import pytest
from pytest import approx

from app.errors import InvalidError
from app.formats.feeders.reader import read_feeder_paths
from tests.feeder_samples import buses, voltages, warns
from tests.shared import shared_path


def published(name):
    return read_feeder_paths([shared_path(f"data/feeders/{name}")])


@pytest.mark.parametrize(
    ("name", "bus_count", "lowest_bus", "lowest_pu"),
    [
        ("case33bw.m", 33, "18", 0.91309),
        ("case18.m", 18, "8", 1.02677),
        ("cigre-lv.pandapower.json", 44, "Bus C12", 0.91227),
        ("cigre-mv.pandapower.json", 15, "Bus 11", 0.92298),
        ("kerber-rural-cable.pandapower.json", 54, "loadbus_1_26", 0.88071),
    ],
)
def test_a_balanced_feeder_keeps_its_lowest_voltage(name, bus_count, lowest_bus, lowest_pu):
    converted = published(name)
    voltage_pu = voltages(converted)
    lowest = buses(converted)[min(voltage_pu, key=voltage_pu.get)]
    assert len(voltage_pu) == bus_count
    assert (lowest.name or lowest.id) == lowest_bus
    assert voltage_pu[lowest.id] == approx(lowest_pu, abs=1e-5)


def test_case33bw_is_in_ohms_and_kw_and_has_five_lines_out_of_service():
    converted = published("case33bw.m")
    assert converted.network.lines[0].r_ohm == 0.0922
    assert sum(bus.background_kw for bus in converted.network.buses) == 3715
    assert warns(converted, "out of service", "21-8", "9-15", "12-22", "18-33", "25-29")


def test_the_capacitors_of_case18_are_named():
    assert warns(published("case18.m"), "capacitor", "bus 24")


def test_the_meshed_case14_is_refused_with_a_line_of_a_loop():
    with pytest.raises(InvalidError, match=r'line "\d+-\d+" closes a loop'):
        published("case14.m")


def test_the_four_bus_case_gives_the_mean_of_its_phases():
    mean_pu = (0.7985 + 0.8581 + 0.8247) / 3
    assert voltages(published("4Bus-YY-Bal.DSS"))["n4"] == approx(mean_pu, abs=2e-4)


def test_ieee13_opens_as_on_windows_and_names_what_is_approximate():
    converted = published("ieee13/IEEE13Nodeckt.dss")
    assert len(converted.network.buses) == 16
    assert warns(converted, "regulator", "reg1", "reg2", "reg3")
    assert warns(converted, "single-phase", "Line.684611", "Line.684652")
    assert warns(converted, "differ from the mean", "0.029", '"611"')
