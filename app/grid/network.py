"""A feeder as the DSO describes it."""

from typing import Annotated

from pydantic import Field

from app.fields import Document, Id, NonNegative, Positive, Signed, Text, VoltagePu

MOST_BUSES = 100_000

NominalKv = Annotated[float, Field(strict=True, ge=0.01, le=1000)]
TapRatio = Annotated[float, Field(strict=True, ge=0.5, le=2)]


class Bus(Document):
    id: Id
    nominal_kv: NominalKv
    name: Text | None = None
    background_kw: Signed = 0.0
    background_kvar: Signed = 0.0
    min_voltage_pu: VoltagePu | None = None
    max_voltage_pu: VoltagePu | None = None


class Line(Document):
    """A line, or a transformer with its ohms referred to `to_bus`."""

    id: Id
    from_bus: Id
    to_bus: Id
    r_ohm: NonNegative
    x_ohm: Signed
    limit_kva: Positive | None = None
    tap_ratio: TapRatio = 1.0


class Network(Document):
    slack_bus: Id
    slack_voltage_pu: VoltagePu = 1.0
    min_voltage_pu: VoltagePu
    max_voltage_pu: VoltagePu
    import_limit_kw: NonNegative | None = None
    export_limit_kw: NonNegative | None = None
    buses: list[Bus] = Field(min_length=1, max_length=MOST_BUSES)
    lines: list[Line] = Field(max_length=MOST_BUSES)
