"""Background load: fixed kW and kvar that stand for all that a file connects to its buses."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from app.errors import listed, quoted
from app.formats.feeders.draft import Constant, Draw
from app.formats.wording import option
from app.grid.ac import AcFlow, ac_flow
from app.grid.feeder import Feeder
from app.grid.network import Network
from app.grid.tree import Array

_MOST_PASSES = 50
_SETTLED_PU = 1e-7
_TOLERANCE = 1e-4  # of a limit, so that a bus held exactly at one is not reported


def fixed_kva(
    feeder: Feeder, draws: Sequence[Draw], held_voltages: Mapping[str, float]
) -> NDArray[np.complex128]:
    """What each bus draws at the voltages that the draws themselves bring about.

    So the network's power flow is the file's own, although a capacitor's kvar vary with voltage
    and a generator's with the voltage that it holds. Where that flow has no solution, 1 pu serves.
    """
    by_constant = np.zeros((len(Constant), len(feeder.bus_ids)), np.complex128)
    for draw in draws:
        by_constant[draw.constant, feeder.bus_index[draw.bus]] += draw.kva
    nominal: NDArray[np.complex128] = by_constant.sum(axis=0)
    if not (held_voltages or by_constant[Constant.CURRENT :].any()):
        return nominal

    held = [feeder.bus_index[bus] for bus in held_voltages]
    targets_pu = np.array(list(held_voltages.values()))
    kvar_per_rise = np.linalg.pinv(_fall_per_kvar(feeder, held))
    kva, previous_pu = nominal, np.zeros(len(nominal))
    for _ in range(_MOST_PASSES):
        loaded = replace(feeder, background_kw=kva.real.copy(), background_kvar=kva.imag.copy())
        voltage_pu = _background_flow(loaded).voltage_pu
        if np.isnan(voltage_pu).any():
            break
        if np.abs(voltage_pu - previous_pu).max() < _SETTLED_PU:
            return kva
        excess = voltage_pu[held] ** 2 - targets_pu**2
        by_constant[Constant.POWER, held] += 1j * (kvar_per_rise @ excess)
        kva = (by_constant * voltage_pu ** np.vstack(list(Constant))).sum(axis=0)
        previous_pu = voltage_pu
    return nominal


def _fall_per_kvar(feeder: Feeder, buses: list[int]) -> Array:
    """The linear model's fall in squared voltage at each of `buses`, per kvar at each."""
    falls = np.zeros((len(buses), len(buses)))
    for column, bus in enumerate(buses):
        kvar = np.zeros(len(feeder.bus_ids))
        kvar[bus] = 1
        fall = feeder.tree.sum_along_path(2 * feeder.x_pu * feeder.tree.sum_below(kvar))
        falls[:, column] = (fall * feeder.tap**2)[buses]
    return falls


def departure(network: Network, solved_pu: Mapping[str, float]) -> str:
    """How far the network's power flow is from that of the unbalanced circuit it stands for."""
    feeder = Feeder.from_network(network)
    voltage_pu = _background_flow(feeder).voltage_pu
    if np.isnan(voltage_pu).any():
        return "the circuit has a power flow, but its balanced equivalent has none"
    error_pu, bus = max(
        (abs(voltage_pu[feeder.bus_index[bus]] - pu), bus) for bus, pu in solved_pu.items()
    )
    return (
        f"the balanced voltages differ from the mean of each bus's phases by up to "
        f"{error_pu:.4f} pu, at bus {quoted(bus)}"
    )


def _background_flow(feeder: Feeder) -> AcFlow:
    return ac_flow(feeder, np.zeros(len(feeder.bus_ids)))


def broken_limits(network: Network) -> list[str]:
    """A warning for each kind of limit that is broken before any member draws a watt."""
    feeder = Feeder.from_network(network)
    flow = _background_flow(feeder)
    if not flow.solved:
        return [
            "the background load alone is beyond the limit of what the feeder can carry, so its "
            f"power flow has no solution; check the file's units, or set {option('load_scale')}"
        ]
    names = {bus.id: bus.name for bus in network.buses}
    labels = [names[bus] or bus for bus in feeder.bus_ids]
    volts, kva = flow.voltage_pu, flow.line_kva
    with np.errstate(divide="ignore"):
        checks = [
            ("lower voltage limit at bus", labels, volts, feeder.min_voltage_pu, -1, "pu"),
            ("upper voltage limit at bus", labels, volts, feeder.max_voltage_pu, 1, "pu"),
            ("limit of line", list(feeder.line_ids), kva, feeder.limit_kva, 1, "kVA"),
        ]
        return [warning for check in checks if (warning := _breach(*check))]


def _breach(
    what: str, names: list[str], values: Array, limits: Array, sign: int, unit: str
) -> str | None:
    excess = sign * (values / limits - 1)
    broken = np.flatnonzero(excess > _TOLERANCE)
    if not broken.size:
        return None
    worst, *others = broken[np.argsort(-excess[broken], kind="stable")]
    return (
        f"the background load alone breaks the {what} {quoted(names[worst])}, with "
        f"{values[worst]:,.5g} {unit} against {limits[worst]:,.5g}"
        + (f"; likewise {listed([names[other] for other in others], 5)}" if others else "")
    )
