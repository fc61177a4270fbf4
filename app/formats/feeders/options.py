"""What a user may say about a feeder, beyond its file."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from app.errors import InvalidError
from app.fields import Document, Text

# Not strict, since these also arrive as the text of a query.
Scale = Annotated[float, Field(ge=0, le=1000)]
Voltage = Annotated[float, Field(ge=0.1, le=2)]


class FeederOptions(Document):
    replace_loads: bool = Field(
        False, description="Members replace the file's loads, generators and storage."
    )
    load_scale: Scale = Field(1.0, description="Multiplies the file's loads.")
    generation_scale: Scale | None = Field(
        None, description="Multiplies its generators and storage; load_scale if left out."
    )
    slack_bus: Text | None = Field(None, description="Keep this bus and what it feeds.")
    slack_voltage_pu: Voltage | None = None
    min_voltage_pu: Voltage | None = Field(None, description="For every bus.")
    max_voltage_pu: Voltage | None = Field(None, description="For every bus.")

    @model_validator(mode="after")
    def _replaces_or_scales(self) -> Self:
        if self.replace_loads and (self.load_scale != 1 or self.generation_scale is not None):
            raise InvalidError("loads are either replaced by members or scaled; choose one")
        return self

    @property
    def load_factor(self) -> float:
        return 0.0 if self.replace_loads else self.load_scale

    @property
    def keeps_the_power_flow(self) -> bool:
        is_unscaled = self.load_factor == self.generation_factor == 1
        return is_unscaled and self.slack_bus is None and self.slack_voltage_pu is None

    @property
    def generation_factor(self) -> float:
        return self.load_factor if self.generation_scale is None else self.generation_scale
