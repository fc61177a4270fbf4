"""Other ways to clear a case. Each goes from a validated case to the members' total net in kWh.

They cover what the large cases hold: no taps, envelopes or limits out of reach.
"""

from typing import Any

import cvxpy as cp
import numpy as np
import pandapower as pp
from scipy import sparse

from app.grid.feeder import Feeder
from app.grid.tree import Array
from app.pricing.case import Case


def papers_formulation(case: Case) -> float:
    """A dense R, and variables for each device."""
    feeder, hours = Feeder.from_network(case.network), case.period_minutes / 60
    buses = np.arange(len(feeder.tree))
    below = ((buses[:, None] <= buses) & (buses < feeder.tree.end[:, None])).astype(float)
    resistance, reactance = (below.T @ (2 * z[:, None] * below) for z in (feeder.r_pu, feeder.x_pu))

    utility: Any = 0
    nets = []
    for prosumer in case.prosumers:
        net: Any = -prosumer.bid.generation_kwh
        for quantities in prosumer.bid.devices.values():
            share = cp.Variable(len(quantities) - 1, bounds=[0, 1])
            kwh, prices = -np.diff(quantities), np.array(prosumer.bid.prices)
            utility += _utility(share, kwh, prices[:-1], prices[1:])
            net += quantities[-1] + kwh @ share
        nets.append(net)
    at_bus = np.eye(len(buses))[:, [feeder.bus_index[p.bus] for p in case.prosumers]]
    bus_kwh = at_bus @ cp.hstack(nets)
    load_kw = bus_kwh / hours + feeder.background_kw
    squared = feeder.slack_voltage_pu**2 - resistance @ load_kw - reactance @ feeder.background_kvar
    return _solve(case, utility, cp.sum(bus_kwh), _limits(feeder, below @ load_kw, squared))


def sparse_formulation(case: Case) -> float:
    """One problem with the curves summed per bus, and a flow and a voltage for each bus."""
    feeder, hours = Feeder.from_network(case.network), case.period_minutes / 60
    count, prices = len(feeder.tree), np.array(case.prosumers[0].bid.prices)
    curves = np.zeros((count, len(prices)))
    for prosumer in case.prosumers:
        bid = prosumer.bid
        curves[feeder.bus_index[prosumer.bus]] += (
            np.array(bid.consumption_kwh()) - bid.generation_kwh
        )
    falls = -np.diff(curves)
    bus, piece = np.nonzero(falls > 0)
    kwh = falls[bus, piece]

    share = cp.Variable(len(kwh), bounds=[0, 1])
    at_bus = sparse.csr_array((kwh, (bus, np.arange(len(kwh)))), shape=(count, len(kwh)))
    bus_kwh = curves[:, -1] + at_bus @ share
    children, parents = np.arange(1, count), feeder.tree.parent[1:]
    to_parent = sparse.csr_array((np.ones(count - 1), (parents, children)), shape=(count, count))
    # Flows are in MW and falls in thousandths, or the solver stalls.
    flow_mw, fall = cp.Variable(count), cp.Variable(count)
    flow_kvar = feeder.tree.sum_below(feeder.background_kvar)
    own_fall = cp.multiply(2e6 * feeder.r_pu, flow_mw) + 2e3 * feeder.x_pu * flow_kvar
    constraints = [
        flow_mw == (bus_kwh / hours + feeder.background_kw) / 1000 + to_parent @ flow_mw,
        fall == own_fall + to_parent.T @ fall,
        *_limits(feeder, flow_mw, feeder.slack_voltage_pu**2 - fall / 1000, kw_per_unit=1000),
    ]
    utility = _utility(share, kwh, prices[piece], prices[piece + 1])
    total_kwh = (1000 * flow_mw[0] - feeder.background_kw.sum()) * hours
    return _solve(case, utility, total_kwh, constraints)


def pandapower_opf(case: Case) -> float:
    """`runopp` with each prosumer as a controllable load, whose utility is quadratic."""
    network, mwh_per_mw = case.network, case.period_minutes / 60
    net: Any = pp.create_empty_network()
    kv = {bus.id: bus.nominal_kv for bus in network.buses}
    band = {"min_vm_pu": network.min_voltage_pu, "max_vm_pu": network.max_voltage_pu}
    index = dict(zip(kv, pp.create_buses(net, len(kv), list(kv.values()), **band), strict=True))
    grid = pp.create_ext_grid(net, index[network.slack_bus], network.slack_voltage_pu)
    pp.create_poly_cost(net, grid, "ext_grid", 1000 * case.rates.import_rate)
    _add_branches(net, case, index, kv)
    kvar = np.array([bus.background_kvar for bus in network.buses])
    pp.create_loads(net, list(index.values()), 0, kvar / 1000, controllable=False)

    for prosumer in case.prosumers:
        bid = prosumer.bid
        mw = (np.array(bid.consumption_kwh()) - bid.generation_kwh) / 1000 / mwh_per_mw
        reach = {"min_p_mw": -mw[0], "max_p_mw": -mw[-1], "min_q_mvar": 0, "max_q_mvar": 0}
        unit = pp.create_sgen(net, index[prosumer.bus], -mw[-1], controllable=True, **reach)
        # The straight line through the bid: runopp takes a quadratic cost, but not one in pieces.
        sloped = np.flatnonzero(np.diff(mw) < 0)
        slope, intercept = np.polyfit(-mw[sloped], 1000 * np.array(bid.prices)[sloped], 1)
        pp.create_poly_cost(net, unit, "sgen", intercept, cp2_eur_per_mw2=slope / 2)
    pp.runopp(net, numba=False, init="pf")
    return float(-1000 * mwh_per_mw * net.res_sgen.p_mw.sum())


def _add_branches(net: Any, case: Case, index: dict[str, int], kv: dict[str, float]) -> None:
    lines = [line for line in case.network.lines if kv[line.from_bus] == kv[line.to_bus]]
    pp.create_lines_from_parameters(
        net,
        [index[line.from_bus] for line in lines],
        [index[line.to_bus] for line in lines],
        length_km=1,
        r_ohm_per_km=[line.r_ohm for line in lines],
        x_ohm_per_km=[line.x_ohm for line in lines],
        c_nf_per_km=0,
        max_i_ka=[(line.limit_kva or 1e6) / 1000 / 3**0.5 / kv[line.to_bus] for line in lines],
        max_loading_percent=100,
    )
    for line in case.network.lines:
        if (high_kv := kv[line.from_bus]) != (low_kv := kv[line.to_bus]):
            mva = (line.limit_kva or 1e6) / 1000
            percent = 100 * complex(line.r_ohm, line.x_ohm) * mva / low_kv**2
            ends = index[line.from_bus], index[line.to_bus]
            pp.create_transformer_from_parameters(
                net, *ends, mva, high_kv, low_kv, percent.real, abs(percent), 0, 0
            )


def _utility(share: cp.Variable, kwh: Array, low_price: Array, high_price: Array) -> Any:
    return (kwh * high_price) @ share - (kwh * (high_price - low_price) / 2) @ cp.square(share)


def _limits(feeder: Feeder, flow: Any, squared: Any, kw_per_unit: float = 1) -> list[Any]:
    rated = np.flatnonzero(np.isfinite(feeder.limit_kva))
    flow_kvar = feeder.tree.sum_below(feeder.background_kvar)
    most = np.sqrt(feeder.limit_kva**2 - flow_kvar**2)[rated] / kw_per_unit
    return [
        squared[1:] >= feeder.min_voltage_pu[1:] ** 2,
        squared[1:] <= feeder.max_voltage_pu[1:] ** 2,
        flow[rated] <= most,
        flow[rated] >= -most,
    ]


def _solve(case: Case, utility: Any, total_kwh: Any, constraints: list[Any]) -> float:
    bill = cp.maximum(case.rates.import_rate * total_kwh, case.rates.export_rate * total_kwh)
    cp.Problem(cp.Maximize(utility - bill), constraints).solve(solver="CLARABEL")
    return float(total_kwh.value)
