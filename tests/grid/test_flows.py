import pickle

import numpy as np
import pytest
from pytest import approx

from app.grid.ac import ac_flow
from app.grid.linear import linear_flow
from tests.pricing import textbook
from tests.pricing.cases import load, problem_of, street, two_bus
from tests.pricing.random_cases import random_case


def feeder_of(case):
    return problem_of(case).feeder


def test_squared_voltage_falls_with_active_and_reactive_power():
    feeder = feeder_of(two_bus(buses={1: {"background_kw": 2, "background_kvar": 10}}))
    flow = linear_flow(feeder, np.array([0, 6.0]))
    assert flow.squared_voltage_pu[1] == approx(1 - 2 * (0.5 * 8 + 0.1 * 10) / 160)
    assert (flow.flow_kw.tolist(), flow.flow_kvar.tolist()) == ([8, 8], [10, 10])


@pytest.mark.parametrize(
    ("ends", "squared"), [((0, 1), 1.1**2 - 0.05), ((1, 0), (1 - 0.05) / 1.1**2)]
)
def test_a_tap_acts_from_the_lines_from_bus_to_its_to_bus(ends, squared):
    feeder = feeder_of(street([(*ends, 0.5, {"tap_ratio": 1.1})], []))
    assert linear_flow(feeder, np.array([0, 8.0])).squared_voltage_pu[1] == approx(squared)


def test_ac_voltage_is_the_root_of_the_two_bus_equation():
    # v⁴ − (1 − 2rP)·v² + (r² + x²)·P² = 0, with rP = 0.04875 and xP = 0.00975
    flow = ac_flow(feeder_of(two_bus()), np.array([0, 15.6]))
    assert flow.voltage_pu == approx([1, 0.948553], abs=1e-6)
    assert flow.sent_kva[1].real == approx(15.6 + 15.6**2 / 0.948553**2 / 320)


def test_a_line_of_no_impedance_has_a_flow_and_no_drop():
    flow = ac_flow(feeder_of(street([(0, 1, 0.5), (1, 2, 0)], [])), np.array([0, 0, 15.6]))
    assert flow.voltage_pu == approx([1, 0.948553, 0.948553], abs=1e-6)
    assert flow.line_kva[2] == approx(15.6)


def test_a_period_with_no_solution_does_not_spoil_the_others():
    flow = ac_flow(feeder_of(two_bus()), np.array([[0, 15.6], [0, 500], [0, 0]]))
    assert flow.voltage_pu[:, 1] == approx([0.948553, np.nan, 1], abs=1e-6, nan_ok=True)
    assert not flow.solved


def test_a_feeder_can_be_sent_to_another_process_after_use():
    feeder = feeder_of(two_bus())
    before = ac_flow(feeder, np.ones(2))
    assert ac_flow(pickle.loads(pickle.dumps(feeder)), np.ones(2)).voltage_pu == approx(
        before.voltage_pu
    )


@pytest.mark.parametrize("seed", range(10))
def test_linear_flow_matches_the_equations_written_out(seed):
    case = random_case(seed)
    problem = problem_of(case)
    net_kwh = problem.curves.generation_kwh - problem.curves.consumption_kwh.mean()
    squared, _ = textbook.linear_state(case, dict(zip(problem.member_ids, net_kwh, strict=True)))
    flow = linear_flow(problem.feeder, problem.per_bus(net_kwh) / problem.hours)
    assert flow.squared_voltage_pu == approx([squared[bus] for bus in problem.feeder.bus_ids])


def pandapower_flow(network, load_kw):
    """Voltages by bus, and kVA by line at its fuller end. Every line is made a transformer."""
    pp = pytest.importorskip("pandapower")
    net = pp.create_empty_network()
    kv = {bus["id"]: bus["nominal_kv"] for bus in network["buses"]}
    index = {name: pp.create_bus(net, kv[name]) for name in kv}
    pp.create_ext_grid(net, index[network["slack_bus"]], network["slack_voltage_pu"])
    for bus in network["buses"]:
        kvar = bus.get("background_kvar", 0)
        pp.create_load(net, index[bus["id"]], load_kw[bus["id"]] / 1000, kvar / 1000)
    for line in network["lines"]:
        one, other = line["from_bus"], line["to_bus"]
        percent = 100 * complex(line["r_ohm"], line["x_ohm"] or 1e-6) / kv[other] ** 2
        rated_kv = kv[one] / line.get("tap_ratio", 1), kv[other]
        pp.create_transformer_from_parameters(
            net, index[one], index[other], 1, *rated_kv, percent.real, abs(percent), 0, 0
        )
    pp.runpp(net, numba=False, init="flat", tolerance_mva=1e-7)
    ends = net.res_trafo
    mva = np.maximum(np.hypot(ends.p_hv_mw, ends.q_hv_mvar), np.hypot(ends.p_lv_mw, ends.q_lv_mvar))
    line_ids = [line["id"] for line in network["lines"]]
    return dict(zip(kv, net.res_bus.vm_pu, strict=True)), dict(
        zip(line_ids, 1000 * mva, strict=True)
    )


@pytest.mark.parametrize("each_kw", [250, -300])
def test_ac_flow_agrees_with_pandapower(each_kw):
    case = load("ieee13-1-no-sun-ac")
    lines = {line["id"]: line for line in case["network"]["lines"]}
    lines["633-634"]["tap_ratio"] = 1.025
    lines["671-684"] |= {"from_bus": "684", "to_bus": "671", "tap_ratio": 0.97}
    case["network"]["slack_voltage_pu"] = 1.02
    feeder = feeder_of(case)

    flow = ac_flow(feeder, np.full(13, float(each_kw)))
    voltage_pu, line_kva = pandapower_flow(case["network"], dict.fromkeys(feeder.bus_ids, each_kw))
    assert flow.voltage_pu == approx([voltage_pu[bus] for bus in feeder.bus_ids], abs=1e-6)
    assert flow.line_kva[1:] == approx([line_kva[line] for line in feeder.line_ids[1:]], rel=1e-5)
