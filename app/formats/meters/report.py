"""What is told to the user of how a file was read."""

from collections import Counter
from collections.abc import Callable
from typing import Literal

from pydantic import BaseModel, Field

from app.formats.meters.options import StampSide, UnitName, ValueKind

LEFT_OUT_ROWS = "rows that were left out as totals or notes"
_MOST_EXAMPLES = 5


class Understood(BaseModel):
    """How one file, or one sheet, was read. A field that is named like an option can be set."""

    source: str
    format: Literal["table", "nem12", "green-button"]
    layout: str | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: Literal["point", "comma"] | None = None
    date_order: Literal["dmy", "mdy"] | None = Field(None, description="Null if year first.")
    timezone: str | None = Field(None, description="Null if every time has its own offset.")
    stamps: StampSide | None = None
    interval_minutes: float | None = None
    units: list[UnitName] = []
    values: ValueKind = "intervals"
    time_column: list[str] = []
    meter_column: str | None = None
    import_column: list[str] = []
    export_column: list[str] = []
    ignored: list[str] = Field(
        [], description="Columns and channels of numbers that were not read."
    )


class Warnings:
    """Warnings by kind. Each kind is counted and has a few examples, so a report stays short."""

    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()
        self._examples: dict[str, list[str]] = {}

    def add(self, message: str) -> None:
        self._examples.setdefault(message, [])

    def count(self, kind: str, count: int, example: Callable[[int], str]) -> None:
        """`example` describes the nth case."""
        if count:
            self._counts[kind] += count
            examples = self._examples.setdefault(kind, [])
            examples += map(example, range(min(count, _MOST_EXAMPLES - len(examples))))

    def messages(self) -> list[str]:
        return [self._message(kind, examples) for kind, examples in self._examples.items()]

    def _message(self, kind: str, examples: list[str]) -> str:
        if not examples:
            return kind
        more = self._counts[kind] - len(examples)
        shown = "; ".join(examples) + (f"; and {more:,} more" if more else "")
        return f"{kind} ({self._counts[kind]:,}): {shown}"
