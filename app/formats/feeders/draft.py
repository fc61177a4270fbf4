"""A feeder as a file tells it: in our units, but not yet a tree and with the file's own names.

Every format is read into a draft, so that what happens next happens alike for all of them.
"""

from dataclasses import dataclass, field
from enum import Enum, IntEnum, auto
from typing import NamedTuple

from app.errors import InvalidError, TooLargeError, listed, quoted
from app.formats.feeders.ids import Aliases
from app.grid.network import MOST_BUSES

LARGEST_NUMBER = 1e15  # in a tool's file; products of such numbers do not overflow
LEFT_OUT = "open or out of service, and so left out"
FIXED_SHUNT = "a capacitor or other shunt becomes fixed background power, whatever the voltage"


class Kind(Enum):
    LOAD = auto()
    GENERATION = auto()
    SHUNT = auto()  # a part of the grid itself, which no member replaces


class Constant(IntEnum):
    """What a draw keeps constant. The value is the power of the voltage that it grows with."""

    POWER = 0
    CURRENT = 1
    IMPEDANCE = 2


class Draw(NamedTuple):
    """Power taken from a bus at 1 pu: kW + j·kvar, negative where it is fed in."""

    bus: str
    kva: complex
    kind: Kind
    constant: Constant = Constant.POWER


class Node(NamedTuple):
    nominal_kv: float
    name: str | None = None
    min_voltage_pu: float | None = None
    max_voltage_pu: float | None = None
    needs_band: bool = True  # a source or a transformer's star point does not


class Branch(NamedTuple):
    """An ideal transformer of `tap_ratio`, and then `ohm` on the side of `to_bus`."""

    name: str
    from_bus: str
    to_bus: str
    ohm: complex
    limit_kva: float | None = None
    tap_ratio: float = 1.0


@dataclass
class Draft:
    buses: dict[str, Node] = field(default_factory=dict)
    branches: list[Branch] = field(default_factory=list)
    draws: list[Draw] = field(default_factory=list)
    sources: dict[str, float] = field(default_factory=dict)  # bus: its voltage in pu
    held_voltages: dict[str, float] = field(default_factory=dict)  # by a generator's kvar
    solved_voltages_pu: dict[str, float] = field(default_factory=dict)  # by the source tool
    may_have_islands: bool = True  # a tool's file may; in a typed table an island is a slip
    _warnings: dict[str, list[str]] = field(default_factory=dict)

    def add_bus(self, bus: str, node: Node) -> None:
        if bus in self.buses:
            raise InvalidError(f"bus {quoted(bus)} is listed twice; give each its own id")
        if len(self.buses) == MOST_BUSES:
            raise TooLargeError(f"the feeder has more than the limit of {MOST_BUSES:,} buses")
        if node.nominal_kv <= 0:
            raise InvalidError(f"bus {quoted(bus)} needs a nominal voltage above 0 kV")
        self.buses[bus] = node

    def add_shunt(self, bus: str, kva: complex) -> None:
        if kva:
            self.draws.append(Draw(bus, kva, Kind.SHUNT, Constant.IMPEDANCE))

    def kv(self, bus: str) -> float:
        return self.buses[bus].nominal_kv

    def label(self, bus: str) -> str:
        return self.buses[bus].name or bus

    def aliases(self) -> Aliases:
        return Aliases({bus: node.name for bus, node in self.buses.items()})

    def warn(self, message: str, *names: str) -> None:
        """Parts that share a message are named together in one warning."""
        self._warnings.setdefault(message, []).extend(names)

    @property
    def warnings(self) -> list[str]:
        return [
            f"{message}: {listed(dict.fromkeys(names))}" if names else message
            for message, names in self._warnings.items()
        ]
