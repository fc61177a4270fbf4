"""What the readers of all formats share while one upload is read."""

from collections.abc import Callable, Container
from dataclasses import dataclass

from app.errors import InvalidError
from app.formats.meters.options import MeterOptions
from app.formats.meters.report import Understood, Warnings
from app.formats.meters.series import Collector, Intervals
from app.spool import Records


class NoReadingsError(InvalidError):
    """A sheet or file holds something else. Beside one that holds readings, it is passed over."""


@dataclass(frozen=True)
class Job:
    options: MeterOptions
    known_meters: Container[str]  # where a file gives a meter several numbers, these choose
    collector: Collector
    warnings: Warnings


@dataclass(frozen=True)
class Source:
    """A file or sheet whose numbers have been spooled, and how to turn them into kWh."""

    understood: Understood
    intervals: Callable[[Records], Intervals] = Intervals.from_records
