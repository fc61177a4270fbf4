"""What every feed is made from: one bus's prices, cleared where they can be, else indicative."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime

from pydantic import BaseModel

from app.periods import PeriodGrid


@dataclass(frozen=True)
class Slot:
    """A period's price, and the reader's own limits in it if it is a member that has any."""

    start: datetime
    end: datetime
    price: float
    cleared: bool
    import_limit_kw: float | None = None
    export_limit_kw: float | None = None


class Span(BaseModel):
    """A price over a stretch of time, as both evcc and Home Assistant write it."""

    start: datetime
    end: datetime
    value: float


@dataclass(frozen=True)
class Feed:
    market: str
    currency: str
    grid: PeriodGrid
    bus: str
    prosumer: str | None
    moment: datetime  # the reader's "now"
    updated_at: datetime
    slots: Sequence[Slot]  # in order, from the local midnight before `moment`

    @property
    def upcoming(self) -> list[Slot]:
        """The slots from the one that holds `moment` on."""
        return [slot for slot in self.slots if slot.end > self.moment]

    @property
    def indicative_from(self) -> datetime | None:
        """Every price before this time is final."""
        return next((slot.start for slot in self.slots if not slot.cleared), None)

    def means(self, minutes: int) -> list[Span]:
        """Prices on another grid, weighted by time. A span with no known price is left out."""
        grid = PeriodGrid(self.grid.zone, minutes)
        parts: dict[datetime, list[tuple[float, float]]] = defaultdict(list)
        for slot in self.slots:
            for start in grid.starts(grid.floor(slot.start), slot.end):
                overlap = min(slot.end, start + grid.length) - max(slot.start, start)
                parts[start].append((slot.price, overlap.total_seconds()))
        return [
            Span(start=start, end=start + grid.length, value=_weighted_mean(prices))
            for start, prices in parts.items()
        ]


def one_per_period(slots: Iterable[Slot]) -> list[Slot]:
    """Slots in order of time. Where a period has both kinds of price, the cleared one stands."""
    ordered = sorted(slots, key=lambda slot: (slot.start, slot.cleared))
    return list({slot.start: slot for slot in ordered}.values())


def _weighted_mean(prices: Sequence[tuple[float, float]]) -> float:
    total_seconds = sum(seconds for _, seconds in prices)
    return round(sum(price * seconds for price, seconds in prices) / total_seconds, 6)
