"""Seeded, synthetic cases: random trees with taps, ratings, envelopes and every shape of bid."""

import numpy as np


def random_case(seed, power_flow="linear", most_buses=14, stress=1.0, steepest=1e-3):
    """`stress` scales the impedances; `steepest` is the price width of an on/off device's step."""
    rng = np.random.default_rng(seed)
    minutes = int(rng.choice([5, 15, 30, 60]))
    house_kw = 10.0 ** rng.uniform(-1, 3)
    bus_count = int(rng.integers(2, most_buses + 1))
    sun = rng.choice([0, 0.7, 1.5, 3])
    prosumers = [
        _prosumer(rng, f"p{n}", f"b{rng.integers(bus_count)}", house_kw, minutes, sun, steepest)
        for n in range(rng.integers(1, 2 * bus_count))
    ]
    import_rate = round(rng.uniform(0.1, 0.4), 2)
    return {
        "period_minutes": minutes,
        "power_flow": power_flow,
        "price_floor": float(rng.choice([-0.2, 0])),
        "price_cap": float(rng.choice([0.8, 1, 3])),
        "rates": {"import_rate": import_rate, "export_rate": round(rng.uniform(-0.05, 0.1), 2)},
        "network": _network(rng, bus_count, house_kw, len(prosumers), stress),
        "prosumers": prosumers,
    }


def _network(rng, count, house_kw, members, stress):
    def sometimes(chance, **fields):
        return fields if rng.random() < chance else {}

    kv = rng.choice([0.4, 11.0], count)
    reach = int(rng.choice([1, 3, count]))
    ohm_per_kv2 = stress * 60 / (house_kw * members * min(count, 3 * count / reach) ** 0.8)
    buses, lines = [], []
    for bus in range(count):
        buses.append(
            {"id": f"b{bus}", "nominal_kv": float(kv[bus])}
            | sometimes(0.3, background_kw=house_kw * rng.uniform(-0.3, 0.3))
            | sometimes(0.5, background_kvar=house_kw * rng.uniform(-0.1, 0.3))
            | sometimes(0.1, min_voltage_pu=0.96, max_voltage_pu=1.04)
        )
    for bus in range(1, count):
        ends = [bus, int(rng.integers(max(bus - reach, 0), bus))]
        rng.shuffle(ends)
        r_ohm = ohm_per_kv2 * kv[ends[1]] ** 2 * rng.choice([0, 1e-4, 0.3, 1, 1, 3])
        lines.append(
            {"id": f"l{bus}", "from_bus": f"b{ends[0]}", "to_bus": f"b{ends[1]}"}
            | {"r_ohm": float(r_ohm), "x_ohm": float(r_ohm * rng.choice([0.1, 0.5, 1, 4]))}
            | sometimes(0.3, limit_kva=house_kw * float(rng.choice([0.2, 0.5, 1])) * members)
            | sometimes(0.15, tap_ratio=float(rng.choice([0.99, 1.01])))
        )
    return (
        {"slack_bus": "b0", "min_voltage_pu": 0.95, "max_voltage_pu": 1.05}
        | {"buses": buses, "lines": lines}
        | sometimes(0.5, slack_voltage_pu=rng.uniform(0.98, 1.03))
        | sometimes(0.15, import_limit_kw=house_kw * members * float(rng.choice([0, 0.3, 0.6])))
        | sometimes(0.15, export_limit_kw=house_kw * members * float(rng.choice([0.02, 0.3, 0.6])))
    )


def _prosumer(rng, name, bus, house_kw, minutes, sun, steepest):
    kwh = house_kw * minutes / 60 * rng.uniform(0.2, 1.5)
    generation = kwh * sun * rng.random() * 2
    step = round(rng.uniform(0, 0.7), 2)
    prices = np.unique([-0.3, -0.02, 0, step, step + steepest, *rng.uniform(-0.1, 1.2, 4).round(2)])
    devices = {
        "load": kwh * np.sort(rng.random(len(prices)))[::-1],
        "car": kwh * (prices <= step),
        "battery": kwh * np.interp(prices, [0.1, 0.5], [0.5, -0.5]),
        "curtailment": generation * (prices < 0),
        "fixed": np.full(len(prices), kwh / 4),
    }
    kept = {name: kwhs.tolist() for name, kwhs in devices.items() if rng.random() < 0.6}
    bid = {"generation_kwh": generation, "prices": prices.tolist(), "devices": kept}
    envelope = {
        side: house_kw * rng.uniform(0.5, 3)
        for side in ("import_limit_kw", "export_limit_kw")
        if rng.random() < 0.1
    }
    return {"id": name, "bus": bus, "bid": bid} | envelope
