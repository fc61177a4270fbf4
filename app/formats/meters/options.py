"""What a user can say about a meter file, in place of what would be recognised."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from app.fields import Document, Id, Text, ZoneName

Direction = Literal["import", "export"]
UnitName = Literal["kWh", "Wh", "MWh", "kW", "W", "MW"]
StampSide = Literal["start", "end"]
ValueKind = Literal["intervals", "totals"]

KILO_PER_UNIT: dict[UnitName, float] = {
    "kWh": 1, "Wh": 1e-3, "MWh": 1e3, "kW": 1, "W": 1e-3, "MW": 1e3,
}  # fmt: skip


def unit_named(text: str) -> UnitName | None:
    return next((unit for unit in KILO_PER_UNIT if unit.lower() == text.lower()), None)


def is_power(unit: UnitName | None) -> bool:
    return unit in ("kW", "W", "MW")


_Unit = Annotated[UnitName, BeforeValidator(lambda text: unit_named(str(text)) or text)]
_Columns = Annotated[list[Text], Field(max_length=100)]


class MeterOptions(Document):
    """Messages name an option as `name=value`, which the command line respells as its flag."""

    timezone: ZoneName | None = Field(None, description="The clock of times with no offset.")
    prosumer: Id | None = Field(None, description="The member whose one meter the file holds.")
    meter: Text | None = Field(None, description="Read only this meter of several.")
    sheet: Text | None = Field(None, description="Read only this sheet, or file of an archive.")
    encoding: Text | None = Field(None, description="Such as cp1250.")
    separator: Literal[",", ";", "|", "tab"] | None = None
    decimal: Literal["point", "comma"] | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    stamps: StampSide | None = Field(None, description="The side of an interval that is stamped.")
    interval_minutes: int | None = Field(None, ge=1, le=1440)
    unit: _Unit | None = None
    values: ValueKind | None = Field(None, description="Per interval, or running totals.")
    time_column: _Columns = Field([], description="The date and time, in one column or two.")
    meter_column: Text | None = None
    import_column: _Columns = Field([], description="Columns, or registers, that hold import.")
    export_column: _Columns = Field([], description="Columns, or registers, that hold export.")
    empty_is_zero: bool = Field(False, description="An empty cell is 0, not a missing reading.")
