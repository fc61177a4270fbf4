"""Choosing a meter's import and export among the columns of numbers that a table has."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace

from app.errors import InvalidError, listed, quoted
from app.formats.meters.job import NoReadingsError
from app.formats.meters.options import is_power
from app.formats.meters.tabular.header import Column, Header
from app.formats.meters.tabular.meaning import Meaning, meaning_of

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


def choose(header: Header, numeric: list[ValueColumn], *, may_be_wide: bool) -> list[ValueColumn]:
    if supply := header.title_supply():
        raise NoReadingsError(
            f"its title says {quoted(supply)}; if it holds electricity, set `import_column`"
        )
    values = [value for value in numeric if not value.meaning.is_other]
    values = [v for v in values if v.column.sample or v.meaning.direction or may_be_wide]
    if not values:
        raise NoReadingsError(
            f"no column of electricity was found among {header.names}. Rates, prices and costs "
            "are not readings; if a column is energy, name it with `import_column` or "
            "`export_column`"
        )
    if may_be_wide and (wide := _by_meter(values)):
        return wide
    if any(value.meaning.unit for value in values):  # then a column of energy would say so
        values = _prefer(values, lambda meaning: meaning.says_energy)
    values = [v for v in values if v.meaning.says_energy or v.column.has_fractions] or values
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
