"""Synthetic networks, saved by pandapower and compared with its own power flow."""

import json
import sys
from copy import deepcopy
from functools import cache
from math import sqrt

import pandapower as pp
import pandas as pd
import pytest
from pytest import approx

from tests.feeder_samples import buses, convert, lines, refusal, voltages, warns

CABLE = {"r_ohm_per_km": 0.3, "x_ohm_per_km": 0.12, "c_nf_per_km": 300, "max_i_ka": 0.2}
TRAFO = {
    "sn_mva": 10,
    "vn_hv_kv": 110,
    "vn_lv_kv": 20,
    "vk_percent": 10,
    "vkr_percent": 0.5,
    "pfe_kw": 10,
    "i0_percent": 0.3,
    "tap_side": "hv",
    "tap_changer_type": "Ratio",
    "tap_neutral": 0,
    "tap_pos": 0,
    "tap_step_percent": 1.5,
}


def cable(net, from_bus, to_bus, length_km=5, **more):
    return pp.create_line_from_parameters(net, from_bus, to_bus, length_km, **CABLE | more)


@cache
def _town():
    net = pp.create_empty_network()
    pp.create_buses(net, 4, [110, 20, 20, 20], name=["Grid", "Busbar", "Mill", "Hill"])
    pp.create_ext_grid(net, 0, vm_pu=1.02)
    pp.create_transformer_from_parameters(net, 0, 1, **TRAFO, name="Main")
    cable(net, 1, 2, name="To the mill")
    cable(net, 2, 3)
    pp.create_load(net, 2, p_mw=2, q_mvar=0.8)
    pp.create_load(net, 3, p_mw=3, q_mvar=1)
    return net


@pytest.fixture
def net():
    """110 kV at bus 0, a transformer to bus 1, and cables on to loads at buses 2 and 3."""
    return deepcopy(_town())


def setting(table, **cells):
    def change(net):
        for column, value in cells.items():
            net[table].loc[0, column] = value

    return change


def open_ring(net):
    pp.create_switch(net, 3, cable(net, 1, 3, length_km=30), "l", closed=False)


def standby_transformer(net):
    pp.create_switch(net, 3, pp.create_transformer_from_parameters(net, 0, 3, **TRAFO), "t", False)


def transformers_on_coupled_busbars(net):
    section = pp.create_bus(net, 20)
    pp.create_switch(net, 1, section, "b")
    pp.create_transformer_from_parameters(net, 0, section, **TRAFO | {"sn_mva": 4})


def ring_busbar(net):
    one, other = pp.create_buses(net, 2, 20)
    pp.create_switches(net, [3, one, other], [one, other, 3], "b")
    pp.create_load(net, other, 1)


def switch_with_impedance(net):
    pp.create_switch(net, 3, (beyond := pp.create_bus(net, 20)), "b", z_ohm=2)
    pp.create_load(net, beyond, 1, 0.5)


def series_impedance(net):
    pp.create_impedance(net, 3, (beyond := pp.create_bus(net, 10)), 0.01, 0.02, 2, bf_pu=0.1)
    pp.create_load(net, beyond, 1)


def step_up(net):
    high = pp.create_bus(net, 110)
    pp.create_transformer_from_parameters(net, high, 3, **TRAFO | {"tap_pos": 4})
    pp.create_sgen(net, high, 6)


def three_windings(**tap):
    def add(net):
        medium, low = pp.create_buses(net, 2, [20, 10])
        pp.create_transformer3w_from_parameters(
            *(net, 0, medium, low, 110, 21, 10, 40, 25, 15, 10, 8, 12, 0.3, 0.3, 0.35, 20, 0.05),
            tap_neutral=0,
            tap_pos=3,
            tap_step_percent=2,
            tap_step_degree=0,
            tap_changer_type="Ratio",
            **tap,
        )
        pp.create_loads(net, [medium, low], [15, 8], [6, 3])

    return add


def tap_table(net):
    step = {"id_characteristic": 0, "step": 2, "voltage_ratio": 0.96, "angle_deg": 0}
    net["trafo_characteristic_table"] = pd.DataFrame([step | {"vk_percent": 14, "vkr_percent": 1}])
    setting("trafo", tap_pos=2, tap_dependency_table=True, id_characteristic_table=0)(net)


def second_feeder(net):
    source, end = pp.create_buses(net, 2, 20, name=["East", "East end"])
    pp.create_ext_grid(net, source, vm_pu=0.99)
    cable(net, source, end)
    pp.create_load(net, end, 2)


CHANGES = {
    "nothing": lambda net: None,
    "60 Hz": lambda net: net.update(f_hz=60),
    "tap on the high side": setting("trafo", tap_pos=-3),
    "tap on the low side": setting("trafo", tap_pos=4, tap_side="lv"),
    "tap at an angle": setting("trafo", tap_pos=6, tap_step_degree=60),
    "tap that only shifts": setting("trafo", tap_pos=6, tap_changer_type="Ideal"),
    "tap from a table": tap_table,
    "rated off the buses' voltages": setting("trafo", vn_hv_kv=115, vn_lv_kv=21.5),
    "parallel transformers": setting("trafo", parallel=2),
    "parallel circuits": setting("line", parallel=3),
    "unlike lines side by side": lambda net: cable(net, 2, 1, x_ohm_per_km=0.4),
    "line out of service": lambda net: cable(net, 1, 3, in_service=False),
    "scaled load": setting("load", scaling=0.4),
    "load out of service": setting("load", in_service=False),
    "load that follows voltage": setting("load", const_z_p_percent=60, const_i_q_percent=50),
    "static generator": lambda net: pp.create_sgen(net, 3, 9, -1, scaling=0.9),
    "generator holding its voltage": lambda net: pp.create_gen(net, 3, 2, vm_pu=1.01),
    "storage": lambda net: pp.create_storage(net, 3, -2, 10, q_mvar=0.3),
    "capacitor": lambda net: pp.create_shunt(net, 3, -1, vn_kv=22, step=3, max_step=4),
    "motor": lambda net: pp.create_motor(net, 3, 1, 0.8, 90, loading_percent=70),
    "ward": lambda net: pp.create_ward(net, 3, 1, 0.2, 0.5, -0.4),
    "load on one phase": lambda net: pp.create_asymmetric_load(net, 3, p_a_mw=1, q_b_mvar=0.4),
    "open ring": open_ring,
    "standby transformer": standby_transformer,
    "transformers on coupled busbars": transformers_on_coupled_busbars,
    "ring busbar": ring_busbar,
    "switch with impedance": switch_with_impedance,
    "series impedance": series_impedance,
    "step-up transformer": step_up,
    "three windings": three_windings(tap_side="hv"),
    "three windings, tap at the star": three_windings(tap_side="mv", tap_at_star_point=True),
    "second feeder": second_feeder,
}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("change", CHANGES)
def test_the_voltages_are_pandapowers_own(net, change):
    CHANGES[change](net)
    ours = voltages(convert(pp.to_json(net)))
    pp.runpp(net, numba=False)
    theirs = {str(bus): voltage_pu for bus, voltage_pu in net.res_bus.vm_pu.items()}
    assert {bus: ours[bus] for bus in theirs} == approx(theirs, abs=5e-5)


def test_buses_keep_their_index_and_name_and_lines_are_named_after_theirs(net):
    converted = convert(pp.to_json(net))
    assert buses(converted)["2"].name == "Mill"
    assert list(lines(converted)) == ["Main", "To_the_mill", "line-1"]


def test_a_rating_heeds_circuits_derating_and_the_loading_limit(net):
    setting("line", parallel=2, df=0.5, max_loading_percent=80)(net)
    line = lines(convert(pp.to_json(net)))["To_the_mill"]
    assert line.limit_kva == approx(sqrt(3) * 20 * 200 * 0.8)


def test_a_tap_of_pandapower_2_has_no_type(net):
    net.trafo = net.trafo.drop(columns="tap_changer_type").assign(
        tap_phase_shifter=False, tap_pos=2
    )
    assert lines(convert(pp.to_json(net)))["Main"].tap_ratio == approx(1 / 1.03)


def test_a_bus_behind_an_open_switch_is_named_with_its_load(net):
    pp.create_switch(net, 2, 1, "l", closed=False)
    converted = convert(pp.to_json(net))
    assert "3" not in buses(converted)
    assert warns(converted, "does not feed", "3,000 kW", "Hill")


def test_a_bus_out_of_service_takes_its_lines_and_loads_with_it(net):
    net.bus.loc[3, "in_service"] = False
    converted = convert(pp.to_json(net))
    assert list(buses(converted)) == ["0", "1", "2"]
    assert warns(converted, "out of service", "Hill", "line-1", "load-1")


def test_members_replace_loads_and_generators_but_not_the_cables_charging(net):
    pp.create_gen(net, 3, 2, vm_pu=1.01)
    hill = buses(convert(pp.to_json(net), replace_loads=True))["3"]
    assert hill.background_kw == 0
    # Half of 5 km at 300 nF/km is 94.2 kvar at 20 kV, and the bus stands at 1.024 pu.
    assert hill.background_kvar == approx(-94.2 * 1.024**2, rel=0.002)


def test_a_closed_ring_is_refused(net):
    cable(net, 1, 3)
    assert "closes a loop" in refusal(pp.to_json(net))


def test_two_sources_on_the_same_wires_are_refused_until_one_is_picked(net):
    pp.create_ext_grid(net, 3)
    assert '"Grid", "Hill" feed the same wires' in refusal(pp.to_json(net))
    assert len(buses(convert(pp.to_json(net), slack_bus="Grid"))) == 4


def test_one_of_several_feeders_can_be_picked(net):
    second_feeder(net)
    assert warns(convert(pp.to_json(net)), "separate feeders", "East")
    east = convert(pp.to_json(net), slack_bus="east")
    assert (list(buses(east)), east.network.slack_voltage_pu) == (["4", "5"], 0.99)


def test_a_slack_further_down_cuts_off_what_is_above_it(net):
    pp.create_transformer_from_parameters(net, 0, (other := pp.create_bus(net, 20)), **TRAFO)
    cable(net, other, 1)  # a mesh, but upstream
    converted = convert(pp.to_json(net), slack_bus="Mill", slack_voltage_pu=1.01)
    assert list(buses(converted)) == ["2", "3"]
    assert voltages(converted)["2"] == approx(1.01)


def test_a_part_without_a_counterpart_is_refused_by_name(net):
    pp.create_dcline(net, 1, 3, 1, 0, 0, 1, 1, name="Link")
    assert 'dcline "Link"' in refusal(pp.to_json(net))


def test_a_controller_is_warned_of(net):
    pp.control.DiscreteTapControl(net, 0, 0.99, 1.01)
    assert warns(convert(pp.to_json(net)), "controllers do not run")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (setting("line", length_km=float("nan")), 'line 0 ("To the mill"): length_km has no value'),
        (setting("load", bus=17), "load 0: bus is 17, and there is no such bus"),
        (setting("trafo", vkr_percent=11), "vkr_percent is larger than vk_percent"),
        (setting("trafo", sn_mva=0), "sn_mva must be above 0"),
        (setting("ext_grid", in_service=False), "no source in service"),
    ],
)
def test_a_bad_cell_is_named(net, change, message):
    change(net)
    assert message in refusal(pp.to_json(net))


def test_no_module_that_the_file_names_is_imported(net, tmp_path, monkeypatch):
    (tmp_path / "named_by_the_file.py").write_text("class Thing: pass")
    monkeypatch.syspath_prepend(tmp_path)
    saved = json.loads(pp.to_json(net))
    saved["_object"]["name"] = {"_module": "named_by_the_file", "_class": "Thing", "_object": "{}"}
    assert len(buses(convert(json.dumps(saved)))) == 4
    assert "named_by_the_file" not in sys.modules


def test_a_table_that_is_a_path_is_not_opened(net, tmp_path):
    saved = json.loads(pp.to_json(net))
    (elsewhere := tmp_path / "load.json").write_text(saved["_object"]["load"]["_object"])
    saved["_object"]["load"]["_object"] = str(elsewhere)
    assert 'the table "load" is not as pandapower' in refusal(json.dumps(saved))


def test_a_star_point_is_not_held_to_the_band(net):
    three_windings(tap_side="hv")(net)
    star = buses(convert(pp.to_json(net), min_voltage_pu=0.97))["trafo3w-0.star"]
    assert (star.min_voltage_pu, star.max_voltage_pu) == (0.5, 1.5)


def test_a_file_of_pandapower_1_is_in_kw_and_is_refused(net):
    net["sn_kva"] = 1000
    assert "not from pandapower 2 or 3" in refusal(pp.to_json(net))
