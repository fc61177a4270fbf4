"""pandapower's tables, read as plain JSON. Its own reader imports the modules that a file names."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from app.documents import parse_json
from app.errors import InvalidError, quoted
from app.formats.feeders.draft import LARGEST_NUMBER


@dataclass(frozen=True)
class Element:
    """One row of a table."""

    table: str
    index: str
    cells: Mapping[str, Any]

    @property
    def name(self) -> str | None:
        return self.text("name")

    @property
    def label(self) -> str:
        return self.name or f"{self.table}-{self.index}"

    @property
    def in_service(self) -> bool:
        return self.flag("in_service", default=True)

    def text(self, column: str) -> str | None:
        cell = self.cells.get(column)
        if not isinstance(cell, str | int):
            return None
        printable = "".join(c if c.isprintable() else " " for c in str(cell)).strip()
        return None if printable in ("", "nan", "None") else printable

    def flag(self, column: str, *, default: bool = False) -> bool:
        cell = self.cells.get(column)
        if _is_empty(cell):
            return default
        if cell not in (True, False):
            raise self.error(column, "must be true or false")
        return bool(cell)

    def number(self, column: str, default: float | None = None) -> float:
        cell = self.cells.get(column)
        if _is_empty(cell):
            if default is None:
                raise self.error(column, "has no value")
            return default
        if not isinstance(cell, int | float) or abs(cell) > LARGEST_NUMBER:
            raise self.error(column, "must be a finite number")
        return float(cell)

    def positive(self, column: str, default: float | None = None) -> float:
        if (number := self.number(column, default)) <= 0:
            raise self.error(column, "must be above 0")
        return number

    def power_kva(self, mw_column: str, mvar_column: str) -> complex:
        return 1000 * complex(self.number(mw_column), self.number(mvar_column, 0))

    def reference(self, column: str) -> str:
        """The index of the row that a cell points to."""
        return f"{self.number(column):.0f}"

    def error(self, column: str, cause: str) -> InvalidError:
        name = f" ({quoted(self.name)})" if self.name else ""
        return InvalidError(f"{self.table} {self.index}{name}: {column} {cause}")


def unwrapped(value: Any) -> Any:
    """The content of `{"_class": …, "_object": …}`, which may be JSON text once more."""
    if not isinstance(value, dict) or "_object" not in value:
        return value
    content = value["_object"]
    return parse_json(content.encode(errors="replace")) if isinstance(content, str) else content


def is_table(value: Any) -> bool:
    return isinstance(value, dict) and value.get("_class") == "DataFrame"


def elements(net: Mapping[str, Any], table: str) -> Iterator[Element]:
    if net.get(table) is None:
        return
    try:
        frame = unwrapped(net[table])
        rows = [
            Element(table, f"{index:.0f}", dict(zip(frame["columns"], cells, strict=True)))
            for index, cells in zip(frame["index"], frame["data"], strict=True)
        ]
    except (LookupError, TypeError, ValueError):
        raise InvalidError(
            f"the table {quoted(table)} is not as pandapower 2 or 3 writes it; "
            "save the network again with to_json"
        ) from None
    yield from rows


def _is_empty(cell: object) -> bool:
    return cell is None or cell != cell  # only NaN differs from itself
