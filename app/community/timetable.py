"""When a scheduled market has something to do, and the kinds of work that the clock does for it."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import StrEnum

from app.community.market import Schedule
from app.periods import PeriodGrid


class Duty(StrEnum):
    """A market's duties run side by side, so neither a backlog nor a settlement delays a gate."""

    PRICING = "pricing"
    CATCHING_UP = "catching_up"
    SETTLING = "settling"


@dataclass(frozen=True)
class Job:
    """It names no period: whoever runs it asks the database what is due."""

    market_id: str
    duty: Duty


@dataclass(frozen=True)
class Timetable:
    schedule: Schedule
    grid: PeriodGrid

    def first_open(self, moment: datetime) -> datetime:
        """The start of the first period whose gate is still ahead."""
        return self._first_in_round(self.schedule.rounds, moment)

    def next_event(self, moment: datetime) -> datetime:
        """When a round next ends. The last round of a period ends at its gate."""
        return min(
            self.schedule.round_closes(self._first_in_round(number, moment), number)
            for number in range(1, self.schedule.rounds + 1)
        )

    def later_rounds(self, moment: datetime) -> Iterator[tuple[datetime, int]]:
        """Each open period that is past its first round, with the round that it should be in."""
        for number in range(self.schedule.rounds, 1, -1):
            first = self._first_in_round(number, moment)
            for start in self.grid.starts(first, self._first_in_round(number - 1, moment)):
                yield start, number

    def is_overdue(self, start: datetime, moment: datetime) -> bool:
        """Whether the wait for the period's readings is over."""
        minutes = self.schedule.settle_after_minutes
        return (
            minutes is not None and start + self.grid.length + timedelta(minutes=minutes) <= moment
        )

    def _first_in_round(self, number: int, moment: datetime) -> datetime:
        """The first period whose round of this number has not ended."""
        lead = moment - self.schedule.round_closes(moment, number)
        return self.grid.floor(moment + lead) + self.grid.length
