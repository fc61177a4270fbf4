"""Which columns of a table hold readings, whose they are, and which way the energy went."""

import re
from collections import Counter
from collections.abc import Callable, Container
from dataclasses import dataclass, replace

from app.errors import InvalidError, listed
from app.formats.meters import vocabulary
from app.formats.meters.header import Column, Header, NoReadingsError
from app.formats.meters.meaning import Direction, Meaning, meaning_of, plain
from app.formats.meters.options import MeterOptions, is_power, unit_named
from app.formats.meters.time_columns import TimeColumns
from app.formats.tables.numbers import is_number

EVERY_COLUMN = "all"
UNIT_SUFFIX = re.compile(r"(?<=\d)\s?([km]?wh?)$", re.IGNORECASE)
_LONG_NUMBER = re.compile(r"[A-Za-z]{0,4}\d{8}[\w.-]*")


@dataclass(frozen=True)
class ValueColumn:
    column: Column
    meaning: Meaning
    meter: str | None = None  # in a table with a column per meter
    is_slot: bool = False  # in a table with a row per day

    @property
    def name(self) -> str:
        return "the day's readings" if self.is_slot else self.column.name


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
    elif named:
        values = [
            ValueColumn(
                c, replace(_meaning(c), direction=way, at_meter=True, part=f"#{c.position}")
            )
            for c, way in named.items()
        ]
    else:
        values = _known_meters(numeric, known_meters) or _choose(
            header, numeric, may_be_wide=meter is None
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


def _meaning(column: Column) -> Meaning:
    meaning, group = meaning_of(column.heading), meaning_of(column.group)
    suffix = UNIT_SUFFIX.search(column.sample[0]) if column.sample else None
    unit = meaning.unit or (unit_named(suffix[1]) if suffix else None) or group.unit
    meaning = replace(
        meaning, unit=unit, is_other=meaning.is_other or (group.is_other and not unit)
    )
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


def _has_fractions(column: Column) -> bool:
    return any(re.fullmatch(r"-?\d*[.,]\d+", cell) for cell in column.sample)


def _meter_columns(columns: list[Column]) -> list[Column]:
    """The columns that could say whose a row is, the surest first."""

    def holds_names(column: Column) -> bool:
        meaning = meaning_of(column.heading)
        is_quantity = meaning.unit or meaning.is_running_total or meaning.at_meter
        is_about = vocabulary.LABEL.search(column.said) or vocabulary.REMARK.search(column.said)

        return bool(column.sample) and not (is_quantity or is_about or _has_fractions(column))

    def counts_rows(column: Column) -> bool:
        return (
            column.said == "id"
            and len(set(column.sample)) == len(column.sample) > 1
            and all(map(str.isdigit, column.sample))
        )

    found = [
        column
        for names in vocabulary.METER_NAMES
        for column in columns
        if names.search(column.said) and holds_names(column) and not counts_rows(column)
    ]
    return list(dict.fromkeys(found))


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


def _choose(header: Header, numeric: list[ValueColumn], *, may_be_wide: bool) -> list[ValueColumn]:
    values = [value for value in numeric if not value.meaning.is_other]
    values = [v for v in values if v.column.sample or v.meaning.direction or may_be_wide]
    if not values:
        raise NoReadingsError(
            f"no column of electricity was found among {header.names}; "
            "name it with `import_column` or `export_column`"
        )
    if may_be_wide and (wide := _by_meter(values)):
        return wide
    if any(value.meaning.unit for value in values):  # then a column of energy would say so
        values = _prefer(values, lambda meaning: meaning.says_energy)
    values = [v for v in values if v.meaning.says_energy or _has_fractions(v.column)] or values
    chosen = _by_direction(values)
    if chosen is None:
        raise InvalidError(
            f"it is not clear which of the columns {listed([v.column.name for v in values])} hold "
            "the meter's readings; name them with `import_column` and `export_column`"
        )
    return chosen


def _prefer(values: list[ValueColumn], test: Callable[[Meaning], bool]) -> list[ValueColumn]:
    return [value for value in values if test(value.meaning)] or values


def _by_direction(values: list[ValueColumn]) -> list[ValueColumn] | None:
    """The columns of import and export, or None where there is a choice to make."""
    imports, exports, unsaid = (
        [v for v in values if v.meaning.direction == way and not v.meaning.is_net]
        for way in ("import", "export", None)
    )
    nets = [value for value in values if value.meaning.is_net]
    if nets and not (imports and exports and _at_meter(imports) == _at_meter(exports)):
        return _one_quantity(nets)
    doubtful = [v for v in unsaid if not (v.meaning.is_sum or v.meaning.is_running_total)]
    if imports and doubtful and not exports:
        return None  # one may be the export, in words that are not known
    imports = imports or unsaid
    has_both_gross = all(any(v.meaning.is_gross for v in side) for side in (imports, exports))
    if has_both_gross and _at_meter(imports) != _at_meter(exports):
        return None  # use, generation and feed-in, say, of which none is the import
    chosen = [_one_quantity(side) for side in (imports, exports)]
    return None if None in chosen else [value for side in chosen for value in side or []]


def _at_meter(values: list[ValueColumn]) -> bool:
    return any(value.meaning.at_meter for value in values)


def _one_quantity(values: list[ValueColumn]) -> list[ValueColumn] | None:
    """One column, or the tariffs or phases that add up to it."""
    values = _prefer(values, lambda meaning: not meaning.is_running_total)
    values = _prefer(values, lambda meaning: meaning.at_meter)
    values = _prefer(values, lambda meaning: not is_power(meaning.unit))
    values = _prefer(values, lambda meaning: meaning.is_sum and not meaning.part)
    values = _prefer(values, lambda meaning: meaning.unit is not None)
    if len(values) < 2:
        return values
    parts = [
        v.meaning.part or (v.meaning.rest if _is_digit(v.meaning.rest) else "") for v in values
    ]
    if not all(parts) or len(set(parts)) < len(parts):
        return None
    return [
        replace(v, meaning=replace(v.meaning, part=p)) for v, p in zip(values, parts, strict=True)
    ]


def _is_digit(text: str) -> bool:
    return len(text) == 1 and text.isdigit()


def _by_meter(values: list[ValueColumn]) -> list[ValueColumn] | None:
    """The columns of a table with a column or two per meter, or None if it is not one."""
    values = [v for v in values if v.meaning.rest or not v.meaning.is_sum]
    wide = [_with_meter(value) for value in values]
    meters = {value.meter for value in wide}
    if len(meters) == 1:
        return wide if _LONG_NUMBER.fullmatch(wide[0].meter or "") else None
    lanes = Counter((v.meter, v.meaning.direction, v.meaning.part) for v in wide)
    if not wide or None in meters or max(lanes.values()) > 1:
        return None
    # Meters come with the same columns. "Bought, Own use, Sold to neighbours" are not meters.
    kinds = Counter(value.meaning.direction for value in wide)
    is_regular = max(kinds.values()) == len(meters) and (None not in kinds or len(kinds) == 1)
    are_registers = None not in kinds and all(_is_digit(meter or "") for meter in meters)
    return wide if is_regular and not are_registers else None


def _with_meter(value: ValueColumn) -> ValueColumn:
    """A column with its meter's name taken out of its heading, or from the group above it."""
    heading, meaning = value.column.heading, value.meaning
    if meaning.rest and not (meaning.part and meaning.direction):
        said = meaning_of(heading.replace(meaning.rest, " "))
        meaning = replace(
            said,
            unit=meaning.unit,
            direction=said.direction or meaning_of(value.column.group).direction,
        )
        return ValueColumn(value.column, meaning, value.meaning.rest)
    return replace(value, meter=meaning_of(value.column.group).rest or None)
