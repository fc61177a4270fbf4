"""Reading small synthetic meter files, for tests."""

from dataclasses import dataclass
from datetime import UTC, datetime

import pytest

from app.errors import InvalidError
from app.formats.meters import MeterOptions, Understood, read_meter_file


@dataclass
class Read:
    rows: list  # member, start, end, import and export; times in seconds
    warnings: str
    understood: Understood

    @property
    def flows(self):
        return [row[3:] for row in self.rows]

    @property
    def members(self):
        return [row[0] for row in self.rows]

    @property
    def starts(self):
        """As hours and minutes in UTC."""
        return [f"{datetime.fromtimestamp(row[1], UTC):%H:%M}" for row in self.rows]

    @property
    def minutes(self):
        return [(end - start) / 60 for _, start, end, _, _ in self.rows]


def read(data, **options):
    options = {"timezone": "UTC", "prosumer": "home"} | options
    data = data.encode() if isinstance(data, str) else data
    with read_meter_file(data, "file", MeterOptions(**options)) as meter_file:
        rows = [
            (batch.member_ids[member], *rest)
            for batch in meter_file.batches()
            for member, *rest in zip(
                *(batch.member, batch.start.tolist(), batch.end.tolist()),
                *(batch.import_kwh.tolist(), batch.export_kwh.tolist()),
                strict=True,
            )
        ]
    return Read(rows, "\n".join(meter_file.warnings), meter_file.understood[0])


def refusal(data, **options):
    with pytest.raises(InvalidError) as caught:
        read(data, **options)
    return str(caught.value)


def quarters(header, *rows):
    """A table whose rows are the quarter-hours from midnight on 13 June 2026."""
    stamped = (f"2026-06-13 {n // 4:02}:{n % 4 * 15:02},{row}" for n, row in enumerate(rows))
    return "\n".join([f"time,{header}", *stamped])
