"""What pandapower connects to a single bus: sources, loads, generators, storage and shunts."""

from collections.abc import Callable
from math import acos, tan

from app.formats.feeders.draft import FIXED_SHUNT, Constant, Draft, Draw, Kind
from app.formats.feeders.pandapower.frames import Element


def _add_ext_grid(draft: Draft, bus: str, source: Element) -> None:
    draft.sources[bus] = source.positive("vm_pu", 1)


def _add_load(draft: Draft, bus: str, load: Element) -> None:
    whole = kva = _scaled_kva(load)
    for letter, constant in (("i", Constant.CURRENT), ("z", Constant.IMPEDANCE)):
        both = load.number(f"const_{letter}_percent", 0)  # before pandapower 3.1
        part = complex(
            whole.real * load.number(f"const_{letter}_p_percent", both) / 100,
            whole.imag * load.number(f"const_{letter}_q_percent", both) / 100,
        )
        if part:
            draft.warn("a load that varies with voltage becomes fixed", load.label)
            draft.draws.append(Draw(bus, part, Kind.LOAD, constant))
            kva -= part
    draft.draws.append(Draw(bus, kva, Kind.LOAD))


def _add_sgen(draft: Draft, bus: str, generator: Element) -> None:
    draft.draws.append(Draw(bus, -_scaled_kva(generator), Kind.GENERATION))


def _add_storage(draft: Draft, bus: str, storage: Element) -> None:
    draft.warn("storage keeps the power that it has in the file, at all times", storage.label)
    draft.draws.append(Draw(bus, _scaled_kva(storage), Kind.GENERATION))


def _add_gen(draft: Draft, bus: str, generator: Element) -> None:
    if generator.flag("slack"):
        _add_ext_grid(draft, bus, generator)
        return
    _add_sgen(draft, bus, generator)
    draft.held_voltages[bus] = generator.positive("vm_pu", 1)


def _add_motor(draft: Draft, bus: str, motor: Element) -> None:
    kw = 1000 * motor.number("pn_mech_mw") * motor.number("scaling", 1)
    kw *= motor.number("loading_percent", 100) / motor.positive("efficiency_percent", 100)
    kvar = kw * tan(acos(min(motor.positive("cos_phi"), 1)))
    draft.draws.append(Draw(bus, complex(kw, kvar), Kind.LOAD))


def _add_asymmetric(draft: Draft, bus: str, element: Element) -> None:
    draft.warn("the model is balanced, so power on single phases is spread evenly", element.label)
    kva = sum(element.power_kva(f"p_{phase}_mw", f"q_{phase}_mvar") for phase in "abc")
    kva *= element.number("scaling", 1)
    is_load = element.table == "asymmetric_load"
    draft.draws.append(Draw(bus, kva, Kind.LOAD) if is_load else Draw(bus, -kva, Kind.GENERATION))


def _add_shunt(draft: Draft, bus: str, shunt: Element) -> None:
    if shunt.flag("step_dependency_table"):
        raise shunt.error("step_dependency_table", "is not read; give p_mw and q_mvar per step")
    draft.warn(FIXED_SHUNT, shunt.label)
    voltage_pu = draft.kv(bus) / shunt.positive("vn_kv", draft.kv(bus))
    rated_kva = shunt.power_kva("p_mw", "q_mvar") * shunt.number("step", 1)
    draft.add_shunt(bus, rated_kva * voltage_pu**2)


def _add_ward(draft: Draft, bus: str, ward: Element) -> None:
    draft.warn(FIXED_SHUNT, ward.label)
    draft.draws.append(Draw(bus, ward.power_kva("ps_mw", "qs_mvar"), Kind.LOAD))
    draft.add_shunt(bus, ward.power_kva("pz_mw", "qz_mvar"))


def _scaled_kva(element: Element) -> complex:
    return element.power_kva("p_mw", "q_mvar") * element.number("scaling", 1)


INJECTIONS: dict[str, Callable[[Draft, str, Element], None]] = {
    "ext_grid": _add_ext_grid,
    "load": _add_load,
    "sgen": _add_sgen,
    "gen": _add_gen,
    "storage": _add_storage,
    "motor": _add_motor,
    "asymmetric_load": _add_asymmetric,
    "asymmetric_sgen": _add_asymmetric,
    "shunt": _add_shunt,
    "ward": _add_ward,
}
