"""What homes used and generated, period by period."""

from dataclasses import dataclass, replace
from datetime import datetime
from typing import Self

from app.grid.tree import Array
from app.periods import PeriodGrid

MOST_DAYS = 366


@dataclass(frozen=True)
class Profiles:
    """An unbroken run of periods from `start`. Both arrays are [period, home], in id order."""

    home_ids: tuple[str, ...]
    grid: PeriodGrid
    start: datetime
    load_kwh: Array
    generation_kwh: Array

    def __len__(self) -> int:
        return len(self.load_kwh)

    @property
    def end(self) -> datetime:
        return self.start + len(self) * self.grid.length

    def local_starts(self) -> list[datetime]:
        starts = self.grid.starts(self.start, self.end)
        return [start.astimezone(self.grid.zone) for start in starts]

    def scaled(self, factor: float) -> Self:
        """Each home as `factor` homes that behave alike."""
        return replace(
            self, load_kwh=self.load_kwh * factor, generation_kwh=self.generation_kwh * factor
        )
