"""Which limits an outcome breaks, and which it rests on, by name and in the DSO's units."""

from collections.abc import Sequence

import numpy as np

from app.grid.tree import Array, Mask
from app.pricing.bounds import PRECISION_KW, PRECISION_PU, PRECISION_SHARE
from app.pricing.problem import Problem
from app.pricing.result import LimitKind, LimitReached
from app.pricing.sensitivity import CAPACITY, VOLTAGE

_TOLERANCE_PU = 10 * PRECISION_PU
_TOLERANCE_SHARE = 10 * PRECISION_SHARE
_TOLERANCE_KW = 10 * PRECISION_KW
_SMALLEST_PRICE = 5e-7


def limits_reached(
    problem: Problem, member_net_kwh: Array, voltage_pu: Array, line_kva: Array, limit_duals: Array
) -> tuple[tuple[LimitReached, ...], tuple[LimitReached, ...]]:
    """The limits that are violated, and those that are met and have a price."""
    feeder, member_kw = problem.feeder, member_net_kwh / problem.hours
    raises, lowers = limit_duals > _SMALLEST_PRICE, limit_duals < -_SMALLEST_PRICE
    violated: list[LimitReached] = []
    binding: list[LimitReached] = []

    def note(
        kind: LimitKind, ids: Sequence[str], limit: Array, value: Array, broken: Mask, priced: Mask
    ) -> None:
        for at in np.flatnonzero(broken | priced).tolist():
            reached = LimitReached(
                kind=kind, id=ids[at], limit=float(limit[at]), value=round(float(value[at]), 6) + 0
            )
            (violated if broken[at] else binding).append(reached)

    too_low = voltage_pu < feeder.min_voltage_pu - _TOLERANCE_PU
    too_high = voltage_pu > feeder.max_voltage_pu + _TOLERANCE_PU
    note("voltage", feeder.bus_ids, feeder.min_voltage_pu, voltage_pu, too_low, raises[VOLTAGE])
    note("voltage", feeder.bus_ids, feeder.max_voltage_pu, voltage_pu, too_high, lowers[VOLTAGE])

    priced_lines = (raises | lowers)[CAPACITY] & np.isfinite(feeder.limit_kva)
    overloaded = _exceeds(line_kva, feeder.limit_kva)
    note("line", feeder.line_ids, feeder.limit_kva, line_kva, overloaded, priced_lines)

    total_kw = np.array([member_kw.sum(), -member_kw.sum()])
    limit_kw = np.array([feeder.import_limit_kw, feeder.export_limit_kw])
    priced_totals = np.array([raises[CAPACITY, 0], lowers[CAPACITY, 0]])
    note(
        "total",
        ("import", "export"),
        limit_kw,
        total_kw,
        _exceeds(total_kw, limit_kw),
        priced_totals,
    )

    envelope_kw = np.where(member_kw > 0, problem.import_limit_kw, problem.export_limit_kw)
    outside = _exceeds(np.abs(member_kw), envelope_kw)
    note("prosumer", problem.member_ids, envelope_kw, np.abs(member_kw), outside, outside)
    return tuple(violated), tuple(binding)


def _exceeds(value: Array, limit: Array) -> Mask:
    return value > limit * (1 + _TOLERANCE_SHARE) + _TOLERANCE_KW
