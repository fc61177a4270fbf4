"""From a draft to a network that the market can use."""

from collections import Counter
from typing import Any

from app.documents import validated
from app.errors import InvalidError
from app.fields import LARGEST_QUANTITY
from app.formats.feeders.background import departure, fixed_kva
from app.formats.feeders.draft import Draft, Kind
from app.formats.feeders.ids import ids_for
from app.formats.feeders.options import FeederOptions
from app.formats.feeders.parallels import merge_parallels
from app.formats.feeders.supply import keep_supplied
from app.formats.wording import option
from app.grid.feeder import Feeder
from app.grid.network import Network

_DEFAULT_BAND_PU = {"min_voltage_pu": 0.95, "max_voltage_pu": 1.05}
_WIDE_BAND_PU = {"min_voltage_pu": 0.5, "max_voltage_pu": 1.5}
_MOST_HELD_VOLTAGES = 100
_LONGEST_NAME = 200

Fields = dict[str, Any]


def assemble(draft: Draft, options: FeederOptions) -> Network:
    """The draft is used up, and gains a warning for whatever is assumed or left out."""
    slack = keep_supplied(draft, options.slack_bus)
    merge_parallels(draft)
    ids = dict(zip(draft.buses, ids_for(list(draft.buses), "bus"), strict=True))
    buses = {bus_id: _bus(draft, bus, bus_id) for bus, bus_id in ids.items()}
    network = {
        "slack_bus": ids[slack],
        "slack_voltage_pu": _slack_voltage_pu(draft, slack, options),
        "buses": list(buses.values()),
        "lines": _lines(draft, ids),
    }
    banded = {ids[b]: node for b, node in draft.buses.items() if node.needs_band and b != slack}
    for bound in _DEFAULT_BAND_PU:
        own = {bus_id: getattr(node, bound) for bus_id, node in banded.items()}
        network[bound] = getattr(options, bound) or _share_bound(draft, bound, own, buses)

    feeder = Feeder.from_network(validated(Network, network))
    factors = _factors(draft, options)
    draws = [d._replace(bus=ids[d.bus], kva=d.kva * factors[d.kind]) for d in draft.draws]
    held = {ids[bus]: pu for bus, pu in _held_voltages(draft, slack, options).items()}
    for bus_id, kva in zip(feeder.bus_ids, fixed_kva(feeder, draws, held).tolist(), strict=True):
        buses[bus_id]["background_kw"] = round(kva.real, 6) + 0.0  # never -0.0
        buses[bus_id]["background_kvar"] = round(kva.imag, 6) + 0.0
    loaded = validated(Network, network)
    if draft.solved_voltages_pu and options.keeps_the_power_flow:
        solved = {ids[bus]: pu for bus, pu in draft.solved_voltages_pu.items() if bus in ids}
        draft.warn(departure(loaded, solved))
    return loaded


def _bus(draft: Draft, bus: str, bus_id: str) -> Fields:
    node = draft.buses[bus]
    name = node.name
    if bus_id != bus:
        draft.warn("some buses' names became ids", f"{bus} → {bus_id}")
        name = name or bus
    return {
        "id": bus_id,
        "nominal_kv": _tidy(node.nominal_kv),
        "name": name and name[:_LONGEST_NAME],
        **({} if node.needs_band else _WIDE_BAND_PU),
    }


def _lines(draft: Draft, ids: dict[str, str]) -> list[Fields]:
    lines = []
    line_ids = ids_for([branch.name for branch in draft.branches], "line")
    for branch, line_id in zip(draft.branches, line_ids, strict=True):
        if line_id != branch.name:
            draft.warn("some lines' names became ids", f"{branch.name} → {line_id}")
        if branch.ohm.real < 0:
            draft.warn("a negative resistance is taken as 0", branch.name)
        limit_kva = branch.limit_kva or 0  # tools write "no limit" as 0, or as a huge number
        lines.append(
            {
                "id": line_id,
                "from_bus": ids[branch.from_bus],
                "to_bus": ids[branch.to_bus],
                "r_ohm": _tidy(max(branch.ohm.real, 0)),
                "x_ohm": _tidy(branch.ohm.imag),
                "limit_kva": _tidy(limit_kva) if 0 < limit_kva < LARGEST_QUANTITY else None,
                "tap_ratio": _tidy(branch.tap_ratio),
            }
        )
    return lines


def _slack_voltage_pu(draft: Draft, slack: str, options: FeederOptions) -> float:
    voltage_pu = options.slack_voltage_pu or draft.sources.get(slack)
    if voltage_pu is None and draft.sources:
        draft.warn(f"the slack bus is taken to be at 1 pu; set {option('slack_voltage_pu')}")
    return 1.0 if voltage_pu is None else voltage_pu


def _share_bound(
    draft: Draft, bound: str, own: dict[str, float | None], buses: dict[str, Fields]
) -> float:
    """One side of the network's voltage band. Buses that differ from it keep their own."""
    counts = Counter(own.values())
    if counts and None not in counts:
        shared = counts.most_common(1)[0][0] or 0.0
    else:
        shared = _DEFAULT_BAND_PU[bound]
        draft.warn(
            "where the file gives no voltage band, 0.95 to 1.05 pu is assumed; set another with "
            f"{option('min_voltage_pu')} and {option('max_voltage_pu')}"
        )
    for bus_id, voltage_pu in own.items():
        if voltage_pu != shared:
            buses[bus_id][bound] = voltage_pu
    return shared


def _factors(draft: Draft, options: FeederOptions) -> dict[Kind, float]:
    factors = {
        Kind.LOAD: options.load_factor,
        Kind.GENERATION: options.generation_factor,
        Kind.SHUNT: 1.0,
    }
    load_kw, generation_kw = (
        factors[kind] * sum(draw.kva.real for draw in draft.draws if draw.kind is kind)
        for kind in (Kind.LOAD, Kind.GENERATION)
    )
    if load_kw or generation_kw:
        generation = f" and {-generation_kw:,.6g} kW of generation" if generation_kw else ""
        draft.warn(
            f"{load_kw:,.6g} kW of load{generation} became background load, which comes on top of "
            f"the members'; if it is theirs, set {option('replace_loads')}"
        )
    return factors


def _held_voltages(draft: Draft, slack: str, options: FeederOptions) -> dict[str, float]:
    if not options.generation_factor:
        return {}
    held = {bus: pu for bus, pu in draft.held_voltages.items() if bus != slack}
    if len(held) > _MOST_HELD_VOLTAGES:
        raise InvalidError(
            f"more than {_MOST_HELD_VOLTAGES} generators hold a voltage; give them fixed kvar"
        )
    for bus in held:
        draft.warn(
            "generators that control their voltage get the fixed kvar that hold it at the "
            "background load, at the buses",
            draft.label(bus),
        )
    return held


def _tidy(number: float) -> float:
    """Without the last digits, which converting units fills with noise."""
    return float(f"{number:.12g}")
