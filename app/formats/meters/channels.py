"""The series that a table's cell belongs to, from its column's heading and its row's labels."""

import re
from collections import defaultdict
from collections.abc import Sequence

from app.errors import InvalidError, listed, quoted
from app.formats.meters.header import Header
from app.formats.meters.job import Job
from app.formats.meters.meaning import Direction, meaning_of, plain
from app.formats.meters.series import NO_METER, Channel
from app.formats.meters.value_columns import (
    EVERY_COLUMN,
    ValueColumn,
    ValueColumns,
    direction_given,
)

_ROUNDED_BY_SPREADSHEET = re.compile(r"\d[.,]\d+e\+\d+", re.IGNORECASE)


class Channels:
    NOT_READ = -1  # in place of a series: the cell holds gas, say
    NO_OWNER = -2  # the row names no meter

    def __init__(
        self, header: Header, layout: ValueColumns, job: Job, direction: Direction | None
    ) -> None:
        self._header, self._layout, self._job = header, layout, job
        self._title_direction = header.title_direction() or direction
        self._title_unit = header.title_unit()
        numbers = header.title_meters()
        known = (number for number in numbers if number in job.known_meters)
        self._known_meter = next(known, None)
        self._title_meter = self._known_meter or next(iter(numbers), NO_METER)
        self._labels_seen: set[str] = set()
        self._unsaid: dict[str, None] = {}
        self._directions_said: set[Direction] = set()
        self.owner_columns = [*filter(None, [layout.meter]), *layout.labels]
        self.ignored = [column.name for column in layout.ignored]
        self.has_unit = True
        self.says_totals = any(value.meaning.is_running_total for value in layout.values)

    @property
    def layout(self) -> str:
        if len({value.meter for value in self._layout.values}) > 1:
            return "a column per meter"
        return (
            "a row per register"
            if len(self._labels_seen) > len(self._layout.labels)
            else "a row per interval"
        )

    @property
    def tariff_groups(self) -> list[list[int]]:
        """The places of the columns that add up to one direction of one meter."""
        groups = defaultdict(list)
        for place, value in enumerate(self._layout.values):
            if value.meaning.part:
                groups[value.meter, value.meaning.direction].append(place)
        return [places for places in groups.values() if len(places) > 1]

    def series(self, owner: Sequence[str]) -> list[int]:
        """The series of each value column, in a row that has these cells in `owner_columns`."""
        values = self._layout.values
        meter, labels = (owner[0], owner[1:]) if self._layout.meter else (self._title_meter, owner)
        if self._layout.meter and not meter:
            return [self.NO_OWNER] * len(values)
        if self._known_meter and not self._job.options.meter_column:
            meter = meter if meter in self._job.known_meters else self._known_meter
        self._require_exact(meter)
        self._labels_seen.update(map(plain, labels))
        is_given = any(direction_given(label, self._job.options) for label in labels)
        if not is_given and any(meaning_of(label).is_other for label in labels):
            self.ignored = [*dict.fromkeys([*self.ignored[:100], " ".join(labels)])]
            return [self.NOT_READ] * len(values)
        collector = self._job.collector
        return [collector.number(v.meter or meter, self._channel(v, labels)) for v in values]

    def check(self) -> None:
        """Once all rows are read: refuse a name that matched nothing, and say what was assumed."""
        options = self._job.options
        for name in options.import_column + options.export_column:
            if plain(name) not in self._labels_seen and name != EVERY_COLUMN:
                self._header.require(name)
        if self._unsaid and "import" in self._directions_said:
            raise InvalidError(
                f"it is not clear whether {listed(self._unsaid)} is import or export; "
                "name it with `import_column` or `export_column`"
            )
        if self._unsaid:
            self._job.warnings.add(
                f"{self._header.sheet.name} does not say which way the energy went, and it was "
                "taken as import; if it is not, set `export_column=all`"
            )

    def _channel(self, value: ValueColumn, labels: Sequence[str]) -> Channel:
        """A row's label is closer to a number than its column's heading, and that than the title."""
        options = self._job.options
        meanings = [*map(meaning_of, labels), value.meaning]
        telling = [text for text, m in zip(labels, meanings, strict=False) if m.direction or m.part]
        name = " ".join(telling) or value.name
        given = (direction_given(label, options) for label in [*labels, EVERY_COLUMN])
        said = (m.direction for m in sorted(meanings[:-1], key=lambda m: not m.at_meter))
        direction = next(filter(None, [*given, *said, value.meaning.direction]), None)
        if direction:
            self._directions_said.add(direction)
        elif not self._title_direction and not any(meaning.is_net for meaning in meanings):
            self._unsaid[" ".join(labels) or name] = None
        unit = next(
            filter(None, [options.unit, *(m.unit for m in meanings), self._title_unit]), None
        )
        self.has_unit &= unit is not None
        self.says_totals |= any(meaning.is_running_total for meaning in meanings)
        part = " ".join(filter(None, (meaning.part for meaning in meanings)))
        direction = direction or self._title_direction or "import"
        return Channel(self._header.sheet.name, name, direction, unit or "kWh", part)

    def _require_exact(self, meter: str) -> None:
        if _ROUNDED_BY_SPREADSHEET.fullmatch(meter) and not self._job.options.prosumer:
            raise InvalidError(
                f"a spreadsheet has rounded the meter number to {quoted(meter)}; use the file as "
                "it was downloaded, or, if it holds one meter, name its member with `prosumer`"
            )
