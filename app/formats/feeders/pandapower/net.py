"""A whole pandapower network, as its own balanced power flow sees it."""

from collections.abc import Callable
from math import pi, sqrt
from typing import Any

from app.errors import InvalidError, quoted
from app.formats.feeders.draft import LEFT_OUT, Branch, Draft
from app.formats.feeders.pandapower.frames import Element, elements, is_table, unwrapped
from app.formats.feeders.pandapower.grid import Grid
from app.formats.feeders.pandapower.injections import INJECTIONS
from app.formats.feeders.pandapower.transformers import add_trafo, add_trafo3w, usable_share

_SWITCH_ANGLE = complex(2, 1) / sqrt(5)  # pandapower takes a switch's R to be twice its X


def is_pandapower(document: Any) -> bool:
    if not isinstance(document, dict):
        return False
    return document.get("_class") == "pandapowerNet" or {"bus", "ext_grid"} <= document.keys()


def read_pandapower(document: dict[str, Any]) -> Draft:
    net = unwrapped(document)
    if not isinstance(net, dict) or not is_table(net.get("bus")) or "sn_kva" in net:
        raise InvalidError("the file is not from pandapower 2 or 3; save it again with to_json")
    grid = Grid(net)
    for table, add_branch in _BRANCHES.items():
        for element in grid.in_service(table):
            add_branch(grid, element)
    for table, add_injection in INJECTIONS.items():
        for element in grid.in_service(table):
            if (bus := grid.live_bus(element)) is not None:
                add_injection(grid.draft, bus, element)
    _name_the_rest(grid)
    return grid.draft


def _add_line(grid: Grid, line: Element) -> None:
    ends = [bus for end in ("from_bus", "to_bus") if (bus := grid.live_bus(line, end))]
    length_km, circuits = line.number("length_km"), line.positive("parallel", 1)
    # A cable that is open at one end still draws all its charging current from the other.
    siemens = (length_km * circuits) * complex(
        line.number("g_us_per_km", 0) * 1e-6,
        line.number("c_nf_per_km", 0) * 1e-9 * 2 * pi * grid.frequency_hz,
    )
    for bus in ends:
        kva = 1000 * grid.draft.kv(bus) ** 2 * siemens.conjugate()
        grid.draft.add_shunt(bus, kva / len(ends))
    if len(ends) == 2:
        ohm_per_km = complex(line.number("r_ohm_per_km"), line.number("x_ohm_per_km"))
        limit_ka = line.number("max_i_ka", 0) * circuits * usable_share(line)
        _join(grid, line, ends, ohm_per_km * length_km / circuits, limit_ka)


def _add_switch(grid: Grid, switch: Element) -> None:
    if switch.text("et") != "b":
        return
    ends = [bus for end in ("bus", "element") if (bus := grid.live_bus(switch, end))]
    if len(ends) == 2 and switch.flag("closed", default=True):
        ohm = switch.number("z_ohm", 0) * _SWITCH_ANGLE
        _join(grid, switch, ends, ohm, switch.number("in_ka", 0))
    else:
        grid.draft.warn(LEFT_OUT, switch.label)


def _add_impedance(grid: Grid, impedance: Element) -> None:
    from_bus, to_bus = (grid.live_bus(impedance, end) for end in ("from_bus", "to_bus"))
    if from_bus is None or to_bus is None:
        return
    forward, backward = (
        complex(impedance.number(f"r{way}_pu"), impedance.number(f"x{way}_pu"))
        for way in ("ft", "tf")
    )
    if forward != backward:
        grid.draft.warn("an impedance that differs by direction is taken from-to", impedance.label)
    base_mva = impedance.positive("sn_mva")
    for bus, end in ((from_bus, "f"), (to_bus, "t")):
        shunt_pu = complex(impedance.number(f"g{end}_pu", 0), -impedance.number(f"b{end}_pu", 0))
        grid.draft.add_shunt(bus, 1000 * base_mva * shunt_pu)
    ohm = forward * grid.draft.kv(from_bus) ** 2 / base_mva
    _join(grid, impedance, [from_bus, to_bus], ohm, limit_ka=0)


def _join(grid: Grid, element: Element, ends: list[str], ohm: complex, limit_ka: float) -> None:
    """pandapower gives ohms and amperes at the first end's voltage."""
    from_bus, to_bus = ends
    from_kv, to_kv = map(grid.draft.kv, ends)
    limit_kva = 1000 * sqrt(3) * from_kv * limit_ka
    grid.draft.branches.append(
        Branch(grid.branch_name(element), from_bus, to_bus, ohm * (to_kv / from_kv) ** 2, limit_kva)
    )


def _name_the_rest(grid: Grid) -> None:
    for table in _UNSUPPORTED:
        for element in grid.in_service(table):
            raise InvalidError(
                f"{table} {quoted(element.label)} has no counterpart in a radial AC feeder; "
                "take it out of service, or put a load with its power in its place"
            )
    for controller in elements(grid.net, "controller"):
        if controller.in_service:
            grid.draft.warn(
                "controllers do not run, so taps and powers stay as they were saved",
                controller.label,
            )


_BRANCHES: dict[str, Callable[[Grid, Element], None]] = {
    "trafo": add_trafo,
    "trafo3w": add_trafo3w,
    "line": _add_line,
    "impedance": _add_impedance,
    "switch": _add_switch,
}
_UNSUPPORTED = ("xward", "dcline", "svc", "ssc", "tcsc", "vsc", "vsc_stacked", "vsc_bipolar")
