"""A pandapower network's buses and switches, which decide what every other part is joined to."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from app.formats.feeders.draft import LEFT_OUT, Draft, Node
from app.formats.feeders.pandapower.frames import Element, elements, unwrapped

_SWITCHED_TABLES = {"l": "line", "t": "trafo", "t3": "trafo3w"}
_BRANCH_TABLES = ("line", "trafo", "trafo3w", "impedance", "switch")


class Grid:
    """A file's tables, and the draft that they are being read into."""

    def __init__(self, net: Mapping[str, Any]) -> None:
        self.net = net
        self.draft = Draft()
        settings = Element("network", "settings", {"f_hz": unwrapped(net.get("f_hz"))})
        self.frequency_hz = settings.positive("f_hz", 50)
        self._dead_buses: set[str] = set()
        for bus in elements(net, "bus"):
            self._add_bus(bus)
        self._open_ends = {
            (_SWITCHED_TABLES[kind], switch.reference("element"), switch.reference("bus"))
            for switch in elements(net, "switch")
            if (kind := switch.text("et")) in _SWITCHED_TABLES
            and not switch.flag("closed", default=True)
        }
        self.tap_steps = {
            (step.reference("id_characteristic"), step.number("step")): step
            for step in elements(net, "trafo_characteristic_table")
        }
        self._name_uses = Counter(
            part.name for table in _BRANCH_TABLES for part in elements(net, table)
        )

    def in_service(self, table: str) -> Iterator[Element]:
        for element in elements(self.net, table):
            if element.in_service:
                yield element
            else:
                self.draft.warn(LEFT_OUT, element.label)

    def live_bus(self, element: Element, column: str = "bus") -> str | None:
        """The bus in a column, unless it is out of service or an open switch parts the two."""
        bus = element.reference(column)
        if bus not in self.draft.buses and bus not in self._dead_buses:
            raise element.error(column, f"is {bus}, and there is no such bus")
        if bus in self._dead_buses or (element.table, element.index, bus) in self._open_ends:
            self.draft.warn(LEFT_OUT, element.label)
            return None
        return bus

    def branch_name(self, element: Element) -> str:
        is_telling = self._name_uses[element.name] == 1
        return element.label if is_telling else f"{element.table}-{element.index}"

    def _add_bus(self, bus: Element) -> None:
        if not bus.in_service:
            self._dead_buses.add(bus.index)
            self.draft.warn(LEFT_OUT, bus.label)
            return
        # pandapower fills in 0 and 2 for a bus that has no limits.
        lowest_pu, highest_pu = bus.number("min_vm_pu", 0), bus.number("max_vm_pu", 2)
        self.draft.add_bus(
            bus.index,
            Node(
                bus.positive("vn_kv"),
                bus.name,
                lowest_pu if lowest_pu > 0 else None,
                highest_pu if highest_pu < 2 else None,
            ),
        )
