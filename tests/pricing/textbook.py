"""A second, plain statement of the mechanism on a case's JSON. It shares no code with the app."""

import numpy as np


def price_range(case):
    prices = [case["price_floor"], case["price_cap"], *case["rates"].values()]
    return min(prices), max(prices)


def net_at(case, prosumer, price):
    """A bid read at a price, held to the envelope as far as the bid allows."""
    bid, hours = prosumer["bid"], case["period_minutes"] / 60
    net = np.sum([np.zeros(len(bid["prices"])), *bid["devices"].values()], axis=0)
    net -= bid["generation_kwh"]
    held = np.clip(
        np.interp(price, bid["prices"], net),
        -prosumer.get("export_limit_kw", np.inf) * hours,
        prosumer.get("import_limit_kw", np.inf) * hours,
    )
    return np.clip(held, net[-1], net[0])


def linear_state(case, net_kwh):
    """Squared voltages by bus, and (kW, kvar) by line. The nets may be cvxpy expressions."""
    network, hours = case["network"], case["period_minutes"] / 60
    buses = {bus["id"]: bus for bus in network["buses"]}
    kw = {name: bus.get("background_kw", 0) for name, bus in buses.items()}
    kvar = {name: bus.get("background_kvar", 0) for name, bus in buses.items()}
    for prosumer in case["prosumers"]:
        kw[prosumer["bus"]] = kw[prosumer["bus"]] + net_kwh[prosumer["id"]] / hours
    outward = lines_outward(network)
    for _, near, far in reversed(outward):
        kw[near], kvar[near] = kw[near] + kw[far], kvar[near] + kvar[far]

    squared = {network["slack_bus"]: network.get("slack_voltage_pu", 1) ** 2}
    for line, near, far in outward:
        base = 1000 * buses[line["to_bus"]]["nominal_kv"] ** 2
        fall = 2 * (line["r_ohm"] * kw[far] + line["x_ohm"] * kvar[far]) / base
        tap = line.get("tap_ratio", 1)
        if line["to_bus"] == far:
            squared[far] = tap**2 * squared[near] - fall
        else:
            squared[far] = (squared[near] - fall) / tap**2
    return squared, {line["id"]: (kw[far], kvar[far]) for line, _, far in outward}


def lines_outward(network):
    """Each line with its near and its far bus, the slack's lines first."""
    outward, reached = [], [network["slack_bus"]]
    for near in reached:
        for line in network["lines"]:
            ends = {line["from_bus"], line["to_bus"]}
            if near in ends and (far := (ends - {near}).pop()) not in reached:
                reached.append(far)
                outward.append((line, near, far))
    return outward


def margins(case, net_kwh):
    """The room in every limit of the linear model, relative to its size; negative if violated."""
    network, hours = case["network"], case["period_minutes"] / 60
    squared, flows = linear_state(case, net_kwh)
    room = {}
    for bus in network["buses"]:
        if (name := bus["id"]) != network["slack_bus"]:
            room["low", name] = squared[name] - (network | bus)["min_voltage_pu"] ** 2
            room["high", name] = (network | bus)["max_voltage_pu"] ** 2 - squared[name]
    for line in network["lines"]:
        if limit := line.get("limit_kva"):
            kw, kvar = flows[line["id"]]
            spare = limit**2 - kvar**2
            most_kw = np.sign(spare) * np.sqrt(abs(spare))
            room["down", line["id"]] = (most_kw - kw) / limit
            room["up", line["id"]] = (most_kw + kw) / limit
    total_kw = sum(net_kwh.values()) / hours
    for side, kw in (("import", total_kw), ("export", -total_kw)):
        if (limit := network.get(f"{side}_limit_kw")) is not None:
            room["total", side] = (limit - kw) / max(limit, 1)
    return room


def _steps(case, prosumer):
    """The least net, and each further piece's kWh with the prices at its two ends."""
    bid = prosumer["bid"]
    prices = np.unique(np.clip([*bid["prices"], *price_range(case)], *price_range(case)))
    free = net_at(case, {"bid": bid}, prices)
    held = net_at(case, prosumer, prices)
    pieces = [
        (held[k] - held[k + 1], *np.interp(held[[k + 1, k]], free[[k + 1, k]], prices[[k + 1, k]]))
        for k in reversed(range(len(prices) - 1))
        if held[k] > held[k + 1]
    ]
    return held[-1], pieces


def _bill(case, total_kwh):
    return total_kwh * case["rates"]["import_rate" if total_kwh >= 0 else "export_rate"]


def welfare(case, net_kwh):
    utility = 0.0
    for prosumer in case["prosumers"]:
        reached, pieces = _steps(case, prosumer)
        for kwh, dear, cheap in pieces:
            taken = np.clip(net_kwh[prosumer["id"]] - reached, 0, kwh)
            utility += taken * dear - (dear - cheap) * taken**2 / kwh / 2
            reached += kwh
    return utility - _bill(case, sum(net_kwh.values()))


def central_optimum(case):
    """The nets of a planner who knows every utility, or None if the limits cannot all be met."""
    import cvxpy as cp

    net_kwh, utility, size = {}, 0, 1e-9
    for prosumer in case["prosumers"]:
        least, pieces = _steps(case, prosumer)
        kwh, dear, cheap = np.array([*pieces, (0, 0, 0)], float).T
        share = cp.Variable(len(kwh), bounds=[0, 1])
        net_kwh[prosumer["id"]] = least + kwh @ share
        utility += (kwh * dear) @ share - (kwh * (dear - cheap) / 2) @ cp.square(share)
        size += kwh.sum()
    total = sum(net_kwh.values())
    bill = cp.maximum(*(rate * total for rate in case["rates"].values()))
    limits = [cp.Constant(0) <= room for room in margins(case, net_kwh).values()]
    plan = cp.Problem(cp.Maximize((utility - bill) / size), limits)
    plan.solve(solver="CLARABEL")
    if plan.status.startswith("infeasible"):
        return None
    return {name: float(net.value) for name, net in net_kwh.items()}
