"""The series that a table's cell belongs to, from its column's heading and its row's labels."""

import re
from collections import defaultdict
from collections.abc import Sequence

from app.errors import InvalidError, listed, quoted
from app.formats.meters.job import Job
from app.formats.meters.options import Direction
from app.formats.meters.series import NO_METER, Channel
from app.formats.meters.tabular.choice import ValueColumn
from app.formats.meters.tabular.header import Header
from app.formats.meters.tabular.meaning import Meaning, meaning_of, plain
from app.formats.meters.tabular.value_columns import (
    EVERY_COLUMN,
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
        self._column_meters = dict.fromkeys(value.meter for value in layout.values)
        self._labels_seen: set[str] = set()
        self._by_volume: dict[tuple[str, ...], set[bool]] = defaultdict(set)
        self._unsaid: dict[str, None] = {}
        self._directions_said: set[Direction] = set()
        self.owner_columns = [*filter(None, [layout.meter]), *layout.labels]
        self.ignored = [value.name for value in layout.ignored]
        self.has_unit = True
        self.says_totals = any(value.meaning.is_running_total for value in layout.values)

    @property
    def layout(self) -> str:
        if len(self._column_meters) > 1:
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
        self._require_electricity(meter, labels)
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
            is_known = plain(name) in self._labels_seen or name == EVERY_COLUMN
            if not is_known and self._header.find(name) is None:
                raise InvalidError(
                    f"there is no column or register {quoted(name)}; "
                    f"the columns are {self._header.names}"
                )
        if options.prosumer and not options.meter and len(meters := self._column_meters) > 1:
            raise InvalidError(
                f"its columns {listed(meters)} look like several meters, but `prosumer` is for "
                "one; choose it with `meter`, or name its `import_column` and `export_column`"
            )
        if self._unsaid and "import" in self._directions_said:
            raise InvalidError(
                f"it is not clear whether {listed(self._unsaid)} is import or export; "
                "name it with `import_column` or `export_column`"
            )
        name, warn = self._header.sheet.name, self._job.warnings.add
        if self._unsaid and not self._directions_said:
            warn(
                f"{name} does not say which way the energy went, and it was taken as import; "
                "if it is not, set `export_column=all`"
            )
        unknown = [
            v.name
            for v in self._layout.ignored
            if not (v.meaning.is_other or v.meaning.says_energy)
        ]
        if (
            unknown
            and len(self._directions_said) < 2
            and not options.import_column + options.export_column
        ):
            warn(
                f"{name}: {listed(unknown)} was not read; if it is energy, name the columns with "
                "`import_column` and `export_column`"
            )

    def _channel(self, value: ValueColumn, labels: Sequence[str]) -> Channel:
        """A row's label outranks the column's heading, and the heading outranks the title."""
        options = self._job.options
        meanings = [*map(meaning_of, labels), value.meaning]
        telling = [text for text, m in zip(labels, meanings, strict=False) if m.direction or m.part]
        name = value.name if value.meaning.at_meter or not telling else " ".join(telling)
        given = [direction_given(label, options) for label in [*labels, EVERY_COLUMN]]
        said = (meaning.direction for meaning in sorted(meanings, key=_weakness))
        direction = next(filter(None, [*given, *said]), None)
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
        is_gross = bool(direction) and not (any(given) or any(m.at_meter for m in meanings))
        direction = direction or self._title_direction or "import"
        return Channel(self._header.sheet.name, name, direction, unit or "kWh", part, is_gross)

    def _require_exact(self, meter: str) -> None:
        if _ROUNDED_BY_SPREADSHEET.fullmatch(meter) and not self._job.options.prosumer:
            raise InvalidError(
                f"a spreadsheet has rounded the meter number to {quoted(meter)}; use the file as "
                "it was downloaded, or, if it holds one meter, name its member with `prosumer`"
            )

    def _require_electricity(self, meter: str, labels: Sequence[str]) -> None:
        """A gas meter's register is often listed twice, in m³ and in kWh."""
        register = [text for text in labels if plain(text) not in ("m3", "kwh")]
        if len(register) < len(labels) and any(meaning_of(text).direction for text in register):
            self._by_volume[meter, *register].add("m3" in map(plain, labels))
            if len(self._by_volume[meter, *register]) > 1:
                raise InvalidError("it gives a register in m³ as well as kWh, so it is of gas")


def _weakness(meaning: Meaning) -> tuple[bool, bool]:
    """A row of "Usage" may hold an export column, and one of "Generation" a usage column."""
    return not meaning.at_meter, meaning.direction == "import" and not meaning.at_meter
