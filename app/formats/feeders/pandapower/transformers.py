"""pandapower's transformers, with two windings or three, at their present taps."""

from cmath import rect
from math import copysign, radians, sqrt

from app.formats.feeders.pandapower.frames import Element
from app.formats.feeders.pandapower.grid import Grid
from app.formats.feeders.transformers import Winding, add_star, add_two_windings, star_legs

_SIDES = ("hv", "mv", "lv")


def add_trafo(grid: Grid, trafo: Element) -> None:
    trafo = _at_its_tap(grid, trafo)
    units = trafo.positive("parallel", 1)
    rated_kva = 1000 * trafo.positive("sn_mva") * units
    high, low = (_winding(grid, trafo, side, rated_kva) for side in ("hv", "lv"))
    _add_magnetising(grid, trafo, rated_kva, units, [end for end in (high, low) if end])
    if high and low:
        pu_per_kva = _impedance_pu(trafo, "vk_percent", "vkr_percent") / rated_kva
        add_two_windings(grid.draft, grid.branch_name(trafo), high, low, pu_per_kva)


def add_trafo3w(grid: Grid, trafo: Element) -> None:
    trafo = _at_its_tap(grid, trafo)
    rated_kva = {side: 1000 * trafo.positive(f"sn_{side}_mva") for side in _SIDES}
    # Each impedance is between a side and the next, on the smaller of their ratings.
    high_medium, medium_low, low_high = (
        _impedance_pu(trafo, f"vk_{side}_percent", f"vkr_{side}_percent")
        / min(rated_kva[side], rated_kva[following])
        for side, following in zip(_SIDES, ("mv", "lv", "hv"), strict=True)
    )
    legs = []
    for side, leg in zip(_SIDES, star_legs(high_medium, low_high, medium_low), strict=True):
        if winding := _winding(grid, trafo, side, rated_kva[side]):
            inner_tap = _tap(grid, trafo, side) if trafo.flag("tap_at_star_point") else 1
            legs.append((winding, leg / inner_tap**2))
    if legs:
        first = legs[0][0]
        _add_magnetising(grid, trafo, rated_kva["hv"], 1, [first])
        add_star(grid.draft, grid.branch_name(trafo), legs, grid.draft.kv(first.bus))


def _winding(grid: Grid, trafo: Element, side: str, rated_kva: float) -> Winding | None:
    bus = grid.live_bus(trafo, f"{side}_bus")
    if bus is None:
        return None
    tapped_kv = trafo.positive(f"vn_{side}_kv") * _tap(grid, trafo, side)
    return Winding(bus, tapped_kv / grid.draft.kv(bus), rated_kva * usable_share(trafo))


def usable_share(branch: Element) -> float:
    """The part of its rating that a line or transformer may carry."""
    return branch.number("df", 1) * branch.number("max_loading_percent", 100) / 100


def _tap(grid: Grid, trafo: Element, side: str) -> float:
    """The factor by which the tap changers on a side raise its rated voltage."""
    if "voltage_ratio" in trafo.cells:
        return trafo.positive("voltage_ratio") if trafo.text("tap_side") == side else 1.0
    factor = 1.0
    for changer in ("tap", "tap2"):
        neutral = trafo.number(f"{changer}_neutral", 0)
        steps = trafo.number(f"{changer}_pos", neutral) - neutral
        if not steps or trafo.text(f"{changer}_side") != side:
            continue
        if _changes_ratio(trafo, changer):
            step = trafo.number(f"{changer}_step_percent", 0) / 100
            factor *= abs(
                1 + steps * rect(step, radians(trafo.number(f"{changer}_step_degree", 0)))
            )
        else:
            grid.draft.warn(
                "a tap changer that has no type, or only shifts the phase, changes no voltage",
                trafo.label,
            )
    return factor


def _changes_ratio(trafo: Element, changer: str) -> bool:
    if f"{changer}_changer_type" in trafo.cells:
        return trafo.text(f"{changer}_changer_type") in ("Ratio", "Symmetrical")
    return not trafo.flag(f"{changer}_phase_shifter")  # before pandapower 3


def _at_its_tap(grid: Grid, trafo: Element) -> Element:
    """With the ratio and impedances of its present step, where a table gives them."""
    if trafo.flag("tap_dependent_impedance"):
        grid.draft.warn("a spline of impedance by tap is ignored, and vk_percent used", trafo.label)
    if not trafo.flag("tap_dependency_table"):
        return trafo
    step = grid.tap_steps.get((trafo.reference("id_characteristic_table"), trafo.number("tap_pos")))
    if step is None:
        raise trafo.error("tap_pos", "is not a step of its trafo_characteristic_table")
    return Element(trafo.table, trafo.index, {**trafo.cells, **step.cells})


def _impedance_pu(trafo: Element, whole_column: str, real_column: str) -> complex:
    whole, real = trafo.number(whole_column) / 100, trafo.number(real_column) / 100
    if abs(real) > abs(whole):
        raise trafo.error(real_column, f"is larger than {whole_column}")
    return complex(real, copysign(sqrt(whole**2 - real**2), whole))


def _add_magnetising(
    grid: Grid, trafo: Element, rated_kva: float, units: float, windings: list[Winding]
) -> None:
    iron_kw = trafo.number("pfe_kw", 0) * units
    no_load_kva = trafo.number("i0_percent", 0) / 100 * rated_kva
    kva = complex(iron_kw, sqrt(max(no_load_kva**2 - iron_kw**2, 0)))
    for winding in windings:
        grid.draft.add_shunt(winding.bus, kva / len(windings) / winding.turns_pu**2)
