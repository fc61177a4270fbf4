"""A community's members from CSV or Excel: a row for each."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from zoneinfo import ZoneInfo

from app.community.members import Prosumer
from app.errors import InvalidError, TooLargeError, quoted
from app.formats.cells import documents, filled, table_warnings
from app.formats.feeders.ids import Aliases
from app.formats.tables import Table, read_table
from app.grid.network import Network
from app.pricing.case import MOST_PROSUMERS

_COLUMNS = {
    "id": ["prosumer", "prosumer id", "member", "member id", "member no"],
    "bus": ["bus id", "bus name", "node"],
    "name": ["member name", "full name"],
    "meter_id": ["meter", "meter no", "meter number", "nmi", "ean", "mpan", "pod"],
    "share": ["shares"],
    "connection_kw": [],
    "joined_at": ["joined", "member since"],
    "left_at": ["left", "member until"],
    "import_limit_kw": [],
    "export_limit_kw": [],
}
_ROUNDED_BY_A_SPREADSHEET = re.compile(r"\d([.,]\d+)?E\+\d+", re.IGNORECASE)


@dataclass(frozen=True)
class ImportedMembers:
    members: list[Prosumer]
    warnings: list[str]


def read_members(name: str, data: bytes, network: Network, zone: ZoneInfo) -> ImportedMembers:
    """A bus may be given by its name. Times with no offset are on `zone`'s clock."""
    table = read_table(data, name, _COLUMNS, required=["id", "bus"])
    if not len(table):
        raise InvalidError(f"{table.sheet.name} lists no members")
    if len(table) > MOST_PROSUMERS:
        raise TooLargeError(f"a market has at most {MOST_PROSUMERS:,} prosumers")
    aliases = Aliases({bus.id: bus.name for bus in network.buses})
    buses = enumerate(filled(table, "bus", table.texts("bus")))
    columns: dict[str, Sequence[object]] = {
        "id": filled(table, "id", _identifiers(table, "id")),
        "bus": [aliases.bus(bus, table.where(index, "bus")) for index, bus in buses],
        "name": table.texts("name"),
        "meter_id": _identifiers(table, "meter_id"),
        "joined_at": table.times("joined_at", zone),
        "left_at": table.times("left_at", zone),
    }
    for column in ("share", "connection_kw", "import_limit_kw", "export_limit_kw"):
        columns[column] = table.numbers(column)
    return ImportedMembers(documents(Prosumer, table, columns), table_warnings(table))


def _identifiers(table: Table, column: str) -> list[str | None]:
    texts = table.texts(column)
    for index, text in enumerate(texts):
        if text and _ROUNDED_BY_A_SPREADSHEET.fullmatch(text):
            raise InvalidError(
                f"{table.where(index, column)}: {quoted(text)} is a long number that a spreadsheet "
                "has rounded; format the column as text, and enter it again"
            )
    return texts
