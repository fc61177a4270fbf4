"""The DSO's limits as bounds on the rows of the program."""

import numpy as np

from app.grid.ac import AcFlow
from app.grid.linear import linear_flow
from app.grid.tree import Array
from app.pricing.problem import Problem
from app.pricing.sensitivity import CAPACITY, Sensitivity

LOWER, UPPER = 0, 1

# A limit is met when it is missed by no more than this.
PRECISION_PU = 1e-6
PRECISION_SHARE = 1e-5
PRECISION_KW = 1e-7


def linear_bounds(problem: Problem, sensitivity: Sensitivity) -> Array:
    """[LOWER or UPPER, 2, buses] in kWh: what the background leaves for the members."""
    idle = linear_flow(problem.feeder, np.zeros(len(sensitivity.tree)))
    room_kw = _room_kw(problem, idle.flow_kw, idle.flow_kvar)
    return _bounds(problem, sensitivity, room_kw, idle.squared_voltage_pu, 0.0)


def ac_bounds(
    problem: Problem, sensitivity: Sensitivity, loading_kwh: Array, flow: AcFlow
) -> Array:
    """The same, shifted by the linear model's error at a loading whose AC flow is given."""
    sent, received = (
        _room_kw(problem, end.real, end.imag) for end in (flow.sent_kva, flow.received_kva)
    )
    room_kw = np.array([np.maximum(sent, received)[LOWER], np.minimum(sent, received)[UPPER]])
    return _bounds(problem, sensitivity, room_kw, flow.voltage_pu**2, loading_kwh)


def precision_kwh(problem: Problem, sensitivity: Sensitivity) -> Array:
    """The precision of each limit [2, buses], in the units of its row."""
    feeder = problem.feeder
    limit_kw = np.append(min(feeder.import_limit_kw, feeder.export_limit_kw), feeder.limit_kva[1:])
    power_kw = PRECISION_SHARE * np.where(np.isfinite(limit_kw), limit_kw, 0) + PRECISION_KW
    voltage_kw = 2 * PRECISION_PU * _kw_per_squared_pu(problem, sensitivity)
    return problem.hours * np.array([power_kw, voltage_kw])


def _kw_per_squared_pu(problem: Problem, sensitivity: Sensitivity) -> Array:
    scale = sensitivity.voltage_scale
    return np.where(scale > 0, scale, 1) / problem.feeder.tap**2


def _room_kw(problem: Problem, flow_kw: Array, flow_kvar: Array) -> Array:
    """How far each line's flow may fall and rise: |P| ≤ √(limit² − Q²), or 0 at the nearest."""
    most_kw = np.sqrt(np.maximum(problem.feeder.limit_kva**2 - flow_kvar**2, 0))
    return np.array([-most_kw - flow_kw, most_kw - flow_kw])


def _bounds(
    problem: Problem,
    sensitivity: Sensitivity,
    line_room_kw: Array,
    squared_voltage_pu: Array,
    loading_kwh: Array | float,
) -> Array:
    feeder, movable = problem.feeder, sensitivity.movable
    band_pu = np.array([feeder.max_voltage_pu, feeder.min_voltage_pu])
    voltage_room_kw = (squared_voltage_pu - band_pu**2) * _kw_per_squared_pu(problem, sensitivity)
    bounds: Array = loading_kwh + problem.hours * np.stack([line_room_kw, voltage_room_kw], axis=1)
    bounds[:, CAPACITY, 0] = -feeder.export_limit_kw, feeder.import_limit_kw
    bounds[:, CAPACITY, 0] *= problem.hours
    # Where the two sides cross, the least violation lies between them.
    crossed = bounds[LOWER] > bounds[UPPER]
    bounds[:, crossed] = bounds[:, crossed].mean(axis=0)
    bounds[:, ~movable] = [[-np.inf], [np.inf]]
    return bounds
