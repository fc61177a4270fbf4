"""Balanced equivalents of the lines and transformers of a solved circuit.

Each function reads the engine's active element.
"""

from math import sqrt
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.formats.feeders.draft import Branch, Draft
from app.formats.feeders.transformers import Winding, add_star, add_two_windings, star_legs

PHASE_NODES = (1, 2, 3)
# A single-phase winding spans a phase and neutral, two phases, or both halves of a split phase.
_SPANS_PU = (1 / sqrt(3), 1, 2 / sqrt(3))
_FEW_PHASES = (
    "the model is balanced, so these single-phase and two-phase parts get the three-phase "
    "impedance and rating that give the same voltage drop and loading"
)


class Part(NamedTuple):
    name: str  # with its class, as in Line.650632
    buses: list[str]  # one for each terminal


def complex_array(pairs: list[float]) -> NDArray[np.complex128]:
    return np.array(pairs, float).view(np.complex128)


def closed_phases(element: Any) -> list[int]:
    """The conductors that are on a phase, not a neutral, and closed at every terminal."""
    nodes = element.NodeOrder()[: element.NumConductors()]
    terminals = range(1, element.NumTerminals() + 1)
    return [
        conductor
        for conductor, node in enumerate(nodes)
        if node in PHASE_NODES and not any(element.IsOpen(t, conductor + 1) for t in terminals)
    ]


def add_series(draft: Draft, element: Any, part: Part, phases: list[int]) -> None:
    """A line, a switch, or a reactor or capacitor in series.

    With currents that follow the phases' voltages, three phases give the positive-sequence
    impedance. One phase alone carries three times the current of a balanced line.
    """
    from_bus, to_bus = part.buses
    size, count = element.NumConductors(), len(phases)
    siemens = complex_array(element.YPrim()).reshape(2 * size, 2 * size)
    own, across = siemens[:size, :size], siemens[:size, size:]
    ohms = np.linalg.pinv(-across)[np.ix_(phases, phases)]
    pattern = _balanced(complex_array(element.Voltages())[phases])
    ohm = complex(pattern.conj() @ ohms @ pattern) * 3 / count**2
    shunt_siemens = complex(pattern.conj() @ (own + across)[np.ix_(phases, phases)] @ pattern)

    if count < 3:
        draft.warn(_FEW_PHASES, part.name)
    for bus in part.buses:
        draft.add_shunt(bus, 1000 * draft.kv(bus) ** 2 / 3 * shunt_siemens.conjugate())
    limit_kva = count * draft.kv(to_bus) / sqrt(3) * element.NormalAmps()
    tap_ratio = draft.kv(from_bus) / draft.kv(to_bus)
    draft.branches.append(Branch(part.name, from_bus, to_bus, ohm, limit_kva, tap_ratio))


def _balanced(volts: NDArray[np.complex128]) -> NDArray[np.complex128]:
    """Unit phasors at the nearest multiples of 60° from the first."""
    sixths = np.round((np.angle(volts) - np.angle(volts[0])) / (np.pi / 3))
    return np.asarray(np.exp(1j * sixths * np.pi / 3), np.complex128)


def add_transformer(draft: Draft, engine: Any, part: Part) -> None:
    element, nameplate = engine.CktElement, engine.Transformers
    nameplate.Name(part.name.partition(".")[2])
    windings, r_percent = [], []
    for number, bus in enumerate(part.buses, start=1):
        nameplate.Wdg(number)
        rated_pu = _rated_pu(nameplate.kV() / draft.kv(bus), element.NumPhases())
        windings.append(Winding(bus, rated_pu * nameplate.Tap(), nameplate.kVA()))
        r_percent.append(nameplate.R())
    base_kva = windings[0].limit_kva or 1

    def between(one: int, other: int, x_percent: float) -> complex:
        return complex(r_percent[one] + r_percent[other], x_percent) / 100 / base_kva

    if element.NumPhases() < 3:
        draft.warn(_FEW_PHASES, part.name)
    no_load_percent = complex(
        *(float(engine.Properties.Value(p)) for p in ("%noloadloss", "%imag"))
    )
    draft.add_shunt(part.buses[1], no_load_percent / 100 * base_kva / windings[1].turns_pu ** 2)
    if len(windings) == 2:
        add_two_windings(draft, part.name, windings[0], windings[1], between(0, 1, nameplate.Xhl()))
        return
    legs = star_legs(
        between(0, 1, nameplate.Xhl()),
        between(0, 2, nameplate.Xht()),
        between(1, 2, nameplate.Xlt()),
    )
    if part.buses[1] == part.buses[2]:  # a centre tap: each half carries half the load
        both_halves = windings[1]._replace(limit_kva=base_kva)
        add_two_windings(draft, part.name, windings[0], both_halves, legs[0] + sum(legs[1:]) / 4)
    else:
        add_star(draft, part.name, list(zip(windings, legs, strict=True)), draft.kv(part.buses[0]))


def _rated_pu(of_line_voltage: float, phases: int) -> float:
    """A winding's rated voltage, over the nominal voltage across it."""
    spans = _SPANS_PU if phases == 1 else (1,)
    return min((of_line_voltage / span for span in spans), key=lambda rated: abs(rated - 1))
