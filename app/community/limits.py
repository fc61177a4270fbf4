"""The DSO's limits and forecasts for a stretch of time, and the network as they leave it."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import Self, TypeVar

from pydantic import model_validator

from app.community.roles import Role
from app.errors import InvalidError
from app.fields import Document, Id, NonNegative, Positive, Signed, Time, VoltagePu
from app.grid.network import Bus, Line, Network

PartT = TypeVar("PartT", Network, Bus, Line)

_POWER = ("import_limit_kw", "export_limit_kw")
_BAND = ("min_voltage_pu", "max_voltage_pu")
_FIELDS_OF = {
    "network": (*_POWER, *_BAND, "slack_voltage_pu"),
    "prosumer": _POWER,
    "line": ("limit_kva",),
    "bus": (*_BAND, "background_kw", "background_kvar"),
}


def _latest(_earlier: float, later: float) -> float:
    return later


# Of two limits the tighter holds, and of two forecasts the later.
_WINNER: dict[str, Callable[[float, float], float]] = {
    "import_limit_kw": min,
    "export_limit_kw": min,
    "limit_kva": min,
    "min_voltage_pu": max,
    "max_voltage_pu": min,
    "slack_voltage_pu": _latest,
    "background_kw": _latest,
    "background_kvar": _latest,
}


class Limit(Document):
    """For one prosumer, line or bus; with none of them named, for the whole network."""

    start: Time
    end: Time
    prosumer: Id | None = None
    line: Id | None = None
    bus: Id | None = None
    import_limit_kw: NonNegative | None = None
    export_limit_kw: NonNegative | None = None
    limit_kva: Positive | None = None
    min_voltage_pu: VoltagePu | None = None
    max_voltage_pu: VoltagePu | None = None
    slack_voltage_pu: VoltagePu | None = None
    background_kw: Signed | None = None
    background_kvar: Signed | None = None

    @model_validator(mode="after")
    def _fits_its_target(self) -> Self:
        if self.end <= self.start:
            raise InvalidError("end is not after start")
        if sum(name is not None for name in (self.prosumer, self.line, self.bus)) > 1:
            raise InvalidError("name only one of prosumer, line and bus")
        kind, _ = self.target
        choices = f"a {kind} takes {', '.join(_FIELDS_OF[kind])}"
        if not self.values:
            raise InvalidError(f"it sets nothing; {choices}")
        for field in self.values:
            if field not in _FIELDS_OF[kind]:
                owners = " or ".join(other for other, own in _FIELDS_OF.items() if field in own)
                raise InvalidError(f"{field} is for a {owners}; {choices}")
        return self

    @property
    def target(self) -> tuple[str, str | None]:
        for kind, name in (("prosumer", self.prosumer), ("line", self.line), ("bus", self.bus)):
            if name is not None:
                return kind, name
        return "network", None

    @property
    def values(self) -> dict[str, float]:
        return {field: value for field in _WINNER if (value := getattr(self, field)) is not None}


class PostedLimit(Limit):
    id: str
    posted_by: Role


def restricted(network: Network, limits: Sequence[Limit]) -> Network:
    """The network under `limits`, which are in the order that they were posted."""
    if not limits:
        return network
    values: defaultdict[tuple[str, str | None], list[tuple[str, float]]] = defaultdict(list)
    for limit in limits:
        values[limit.target] += limit.values.items()
    everywhere = values.get(("network", None), [])
    band = [(field, value) for field, value in everywhere if field in _BAND]
    tightened = _applied(network, everywhere)

    def restricted_bus(bus: Bus) -> Bus:
        own = values.get(("bus", bus.id), [])
        if not own and bus.min_voltage_pu is None and bus.max_voltage_pu is None:
            return bus
        inherited = {
            field: getattr(network, field) for field in _BAND if getattr(bus, field) is None
        }
        return _applied(bus.model_copy(update=inherited), band + own)

    buses = [restricted_bus(bus) for bus in network.buses]
    lines = [_applied(line, values.get(("line", line.id), [])) for line in network.lines]
    return tightened.model_copy(update={"buses": buses, "lines": lines})


def _applied(part: PartT, values: Iterable[tuple[str, float]]) -> PartT:
    changes: dict[str, float] = {}
    for field, value in values:
        standing = changes.get(field, getattr(part, field))
        changes[field] = value if standing is None else _WINNER[field](standing, value)
    return part.model_copy(update=changes) if changes else part
