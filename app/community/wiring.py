"""Building and changing a network one bus at a time."""

from typing import Any, Self

from pydantic import Field, model_validator

from app.documents import validated
from app.errors import ConflictError, InvalidError, NotFoundError, listed, quoted
from app.fields import Document, Id, NonNegative, Positive, Signed, Text, VoltagePu
from app.grid.network import Bus, Line, Network, NominalKv, TapRatio

_USUAL_BAND = {"min_voltage_pu": 0.95, "max_voltage_pu": 1.05}
_OF_THE_LINE = ("r_ohm", "x_ohm", "limit_kva", "tap_ratio")


class FedBus(Document):
    """A bus with the line that feeds it. The slack bus has no `parent_bus`, and no line."""

    id: Id | None = Field(None, description="If given, the id in the path")
    nominal_kv: NominalKv
    name: Text | None = None
    background_kw: Signed = 0.0
    background_kvar: Signed = 0.0
    min_voltage_pu: VoltagePu | None = None
    max_voltage_pu: VoltagePu | None = None
    parent_bus: Id | None = None
    line_id: Id | None = Field(None, description="A new line takes the id of its bus")
    r_ohm: NonNegative | None = None
    x_ohm: Signed | None = None
    limit_kva: Positive | None = None
    tap_ratio: TapRatio | None = None

    @model_validator(mode="after")
    def _line_is_whole(self) -> Self:
        given = [field for field in (*_OF_THE_LINE, "line_id") if getattr(self, field) is not None]
        if self.parent_bus is None and given:
            raise InvalidError(f"parent_bus: is required with {given[0]}")
        for field in ("r_ohm", "x_ohm"):
            if self.parent_bus is not None and field not in given:
                raise InvalidError(f"{field}: is required with parent_bus")
        return self


def fed_bus(network: Network, bus_id: str) -> FedBus:
    bus = _require_bus(network, bus_id)
    line = _feeding_line(network, bus_id)
    if line is None:
        return FedBus(**dict(bus))
    values = {field: getattr(line, field) for field in _OF_THE_LINE}
    parent = line.from_bus
    if line.to_bus != bus_id:
        parent = line.to_bus
        values |= _turned_round(line, bus.nominal_kv / _require_bus(network, parent).nominal_kv)
    return FedBus(**dict(bus), **values, parent_bus=parent, line_id=line.id)


def with_bus(network: Network | None, bus_id: str, fed: FedBus) -> Network:
    """The network with a bus added, changed or moved. The first bus is the slack."""
    if fed.id not in (None, bus_id):
        raise InvalidError(f"id: is {quoted(fed.id)}, but the path names {quoted(bus_id)}")
    bus = validated(
        Bus, {field: getattr(fed, field) for field in Bus.model_fields} | {"id": bus_id}
    )
    if network is None:
        return _first_bus(bus, fed)
    if (fed.parent_bus is None) != (bus_id == network.slack_bus):
        raise InvalidError(
            f"parent_bus: every bus has one but the slack, which is {quoted(network.slack_bus)}"
        )
    lines = network.lines
    if fed.parent_bus is not None:
        if all(other.id != fed.parent_bus for other in network.buses):
            raise InvalidError(f"parent_bus: there is no bus {quoted(fed.parent_bus)}")
        old = _feeding_line(network, bus_id)
        lines = _put(lines, old, _line_to(bus_id, fed, fed.line_id or (old.id if old else bus_id)))
    old_bus = next((other for other in network.buses if other.id == bus_id), None)
    return _rebuilt(network, _put(network.buses, old_bus, bus), lines)


def without_bus(network: Network, bus_id: str) -> Network:
    bus = _require_bus(network, bus_id)
    line = _feeding_line(network, bus_id)
    if line is None:
        raise ConflictError(f"bus {quoted(bus_id)} is the slack; put a new network instead")
    others = [other for other in network.lines if other is not line]
    if fed := [_far_end(each, bus_id) for each in others if bus_id in (each.from_bus, each.to_bus)]:
        raise ConflictError(f"bus {quoted(bus_id)} feeds {listed(fed)}; move or delete those first")
    return _rebuilt(network, [other for other in network.buses if other is not bus], others)


def _first_bus(bus: Bus, fed: FedBus) -> Network:
    if fed.parent_bus is not None:
        raise ConflictError(
            "the market has no network yet; begin with the slack bus, which has no parent_bus"
        )
    band = {field: getattr(fed, field) or usual for field, usual in _USUAL_BAND.items()}
    return validated(Network, {"slack_bus": bus.id, **band, "buses": [bus], "lines": []})


def _line_to(bus_id: str, fed: FedBus, line_id: str) -> Line:
    values = fed.model_dump(include=set(_OF_THE_LINE), exclude_none=True)
    return validated(Line, {"id": line_id, "from_bus": fed.parent_bus, "to_bus": bus_id, **values})


def _turned_round(line: Line, kv_ratio: float) -> dict[str, float]:
    """The same line or transformer, as seen from its other end."""
    scale = (kv_ratio / line.tap_ratio) ** 2
    return {
        "r_ohm": line.r_ohm * scale,
        "x_ohm": line.x_ohm * scale,
        "tap_ratio": 1 / line.tap_ratio,
    }


def _require_bus(network: Network, bus_id: str) -> Bus:
    for bus in network.buses:
        if bus.id == bus_id:
            return bus
    raise NotFoundError(f"there is no bus {quoted(bus_id)}")


def _feeding_line(network: Network, bus_id: str) -> Line | None:
    lines_at: dict[str, list[Line]] = {bus.id: [] for bus in network.buses}
    for line in network.lines:
        lines_at[line.from_bus].append(line)
        lines_at[line.to_bus].append(line)
    reached: list[tuple[str, Line | None]] = [(network.slack_bus, None)]
    for bus, feeding in reached:
        if bus == bus_id:
            return feeding
        reached += [(_far_end(line, bus), line) for line in lines_at[bus] if line is not feeding]
    return None


def _far_end(line: Line, bus_id: str) -> str:
    return line.to_bus if line.from_bus == bus_id else line.from_bus


def _put(parts: list[Any], old: object, new: object) -> list[Any]:
    return [*parts, new] if old is None else [new if part is old else part for part in parts]


def _rebuilt(network: Network, buses: list[Bus], lines: list[Line]) -> Network:
    return validated(Network, {**dict(network), "buses": buses, "lines": lines})
