"""Which columns of a table hold readings, whose they are, and which way the energy went."""

import re
from collections import Counter
from collections.abc import Container
from dataclasses import dataclass, replace

from app.formats.meters.options import Direction, MeterOptions, unit_named
from app.formats.meters.tabular import vocabulary
from app.formats.meters.tabular.choice import ValueColumn, choose
from app.formats.meters.tabular.header import Column, Header
from app.formats.meters.tabular.meaning import Meaning, meaning_of, names_a_rate, plain
from app.formats.meters.tabular.time_columns import TimeColumns
from app.formats.tables.numbers import is_number

EVERY_COLUMN = "all"
UNIT_SUFFIX = re.compile(r"(?<=\d)\s?([km]?wh?)$", re.IGNORECASE)


@dataclass(frozen=True)
class ValueColumns:
    values: list[ValueColumn]
    meter: Column | None
    labels: list[Column]  # they give each row's register or unit
    ignored: list[ValueColumn]


def find_value_columns(
    header: Header, times: TimeColumns, options: MeterOptions, known_meters: Container[str]
) -> ValueColumns:
    taken = {*times.columns, *times.unused, *times.slots}
    columns = [column for column in header.columns if column not in taken]
    named = _named_by_user(header, options)
    meters = _meter_columns([c for c in columns if c not in named])
    meter = next((c for c in meters if c.sample[0] in known_meters), meters[0] if meters else None)
    if options.meter_column:
        meter = header.require(options.meter_column)
    columns = [column for column in columns if column not in meters and column is not meter]
    labels = [column for column in columns if column not in named and _is_label(column, options)]
    numeric = [ValueColumn(c, _meaning(c)) for c in columns if c not in labels and _is_numeric(c)]
    if times.slots:
        values = [ValueColumn(c, replace(_meaning(c), part=""), is_slot=True) for c in times.slots]
    else:
        values = (
            _as_named(named)
            or _known_meters(numeric, known_meters)
            or choose(header, numeric, may_be_wide=meter is None)
        )
    chosen = {value.column for value in values}
    ignored = [v for v in numeric if v.column not in chosen and v.column.sample]
    return ValueColumns(values, meter, labels, ignored)


def direction_given(name: str, options: MeterOptions) -> Direction | None:
    if plain(name) in map(plain, options.import_column):
        return "import"
    return "export" if plain(name) in map(plain, options.export_column) else None


def _named_by_user(header: Header, options: MeterOptions) -> dict[Column, Direction]:
    """A name that is no column's may be a register's, which is checked once all rows are read."""
    names: dict[str, Direction] = dict.fromkeys(options.import_column, "import")
    names |= dict.fromkeys(options.export_column, "export")
    return {column: way for name, way in names.items() if (column := header.find(name))}


def _as_named(named: dict[Column, Direction]) -> list[ValueColumn]:
    """Columns that are named for the same direction add up, as tariffs do."""
    counts = Counter(named.values())
    values = []
    for column, direction in named.items():
        part = f"#{column.position + 1}" if counts[direction] > 1 else ""
        meaning = replace(_meaning(column), direction=direction, at_meter=True, part=part)
        values.append(ValueColumn(column, meaning))
    return values


def _meaning(column: Column) -> Meaning:
    meaning, group = meaning_of(column.heading), meaning_of(column.group)
    suffix = UNIT_SUFFIX.search(column.sample[0]) if column.sample else None
    unit = meaning.unit or (unit_named(suffix[1]) if suffix else None) or group.unit
    is_rate = names_a_rate(column.heading) and not suffix
    is_other = meaning.is_other or is_rate or (group.is_other and not unit)
    meaning = replace(meaning, unit=unit, is_other=is_other)
    if meaning.direction is None and group.direction and not group.rest:
        return replace(meaning, direction=group.direction, at_meter=group.at_meter)
    return meaning


def _is_numeric(column: Column) -> bool:
    """A column whose heading says energy counts whatever it holds, so that a fault is named."""
    meaning = meaning_of(column.heading)
    is_remark = vocabulary.REMARK.search(column.said)
    if is_remark and not meaning.unit:
        return False
    if not is_remark and (meaning.unit or (meaning.direction and not meaning.rest)):
        return True
    return bool(column.heading) and _holds_numbers(column)


def _holds_numbers(column: Column) -> bool:
    sample = column.sample[:30]
    return 2 * sum(is_number(UNIT_SUFFIX.sub("", cell)) for cell in sample) >= len(sample)


def _meter_columns(columns: list[Column]) -> list[Column]:
    """The columns that could say whose a row is, the surest first."""
    found = (
        column
        for names in vocabulary.METER_NAMES
        for column in columns
        if names.search(column.said) and _holds_names(column, names.sub("", column.said))
    )
    return list(dict.fromkeys(found))


def _holds_names(column: Column, rest_of_heading: str) -> bool:
    """Unlike "Meter type", "Meter reading", "Meter 2" in a wide table, or an id of the row."""
    meaning, said, sample = meaning_of(column.heading), column.said, column.sample
    is_quantity = meaning.unit or meaning.is_running_total or meaning.at_meter
    if not sample or is_quantity or vocabulary.LABEL.search(said) or vocabulary.REMARK.search(said):
        return False
    if not _holds_numbers(column) or (min(map(len, sample)) > 6 and not column.has_fractions):
        return True
    counts_rows = said == "id" and len(set(sample)) == len(sample) > 1
    return not counts_rows and not vocabulary.NUMBER.sub("", rest_of_heading).strip()


def _is_label(column: Column, options: MeterOptions) -> bool:
    texts = set(column.sample)
    if any(direction_given(text, options) for text in texts):
        return True
    if vocabulary.REMARK.search(column.said) or not texts or _holds_numbers(column):
        return False
    meanings = [meaning_of(text) for text in texts]
    is_telling = all(m.direction or m.unit or m.is_other for m in meanings)
    is_named = vocabulary.LABEL.search(column.said)
    return bool(is_named) or (is_telling and not meaning_of(column.heading).is_other)


def _known_meters(numeric: list[ValueColumn], known: Container[str]) -> list[ValueColumn]:
    """Columns that are all headed by members, though one be called "solar" or "gas-station"."""
    if len(numeric) < 2 or not all(value.column.heading in known for value in numeric):
        return []
    unsaid = meaning_of("")
    return [ValueColumn(value.column, unsaid, value.column.heading) for value in numeric]
