"""Finding a meter table's header among the rows at the top of a sheet, and reading its title."""

import re
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice, pairwise

from app.errors import InvalidError, listed, quoted
from app.formats.meters.job import NoReadingsError
from app.formats.meters.options import Direction, UnitName
from app.formats.meters.tabular import vocabulary
from app.formats.meters.tabular.meaning import meaning_of, plain
from app.formats.tables import Sheet
from app.formats.tables.dates import Stamp, parse_stamp
from app.formats.tables.headings import HEADER_WITHIN_ROWS, is_remark, is_units_row
from app.formats.tables.numbers import is_blank, is_number
from app.formats.tables.sheets import Row

_SAMPLE_ROWS = 400
_SAMPLE_CELLS = 100_000
_RANGE = re.compile(r" (?:-|–|to|bis|tot|à|a) |(?<=:\d\d)(?:[–/]|-(?=\d\d?[./]|\d{4}-))")
_METER_NUMBER = re.compile(r"(?=.*\d)[\w.-]{4,64}")


@dataclass(frozen=True, eq=False)
class Column:
    position: int
    heading: str
    group: str  # a heading above the heading, which spans several columns
    sample: list[str]  # its first cells that are not blank

    @property
    def said(self) -> str:
        return plain(self.heading)

    @property
    def has_fractions(self) -> bool:
        return any(re.fullmatch(r"-?\d*[.,]\d+", cell) for cell in self.sample)

    @property
    def name(self) -> str:
        return self.heading or f"#{self.position + 1}"


@dataclass(frozen=True)
class Header:
    sheet: Sheet
    last_row: int
    columns: list[Column]
    title: list[list[str]]  # the rows above

    def find(self, name: str) -> Column | None:
        """The column that a user names by its heading, or by its place as in #3."""
        if re.fullmatch(r"#\d{1,6}", name):
            return next((c for c in self.columns if c.position + 1 == int(name[1:])), None)
        found = [c for c in self.columns if c.heading == name]
        found = found or [c for c in self.columns if c.said == plain(name)]
        if len(found) > 1:
            places = " or ".join(f"#{column.position + 1}" for column in found)
            raise InvalidError(f"several columns are headed {quoted(name)}; name one as {places}")
        return found[0] if found else None

    def require(self, name: str) -> Column:
        if (column := self.find(name)) is None:
            raise NoReadingsError(f"there is no column {quoted(name)}; there are {self.names}")
        return column

    @property
    def names(self) -> str:
        return listed([column.heading for column in self.columns if column.heading])

    def title_meters(self) -> list[str]:
        """The meter numbers that the title gives, the surest first."""
        return [
            value
            for names in vocabulary.METER_NAMES[:-1]
            for key, value in self._title_pairs()
            if names.search(plain(key)) and _METER_NUMBER.fullmatch(value)
        ]

    def title_supply(self) -> str | None:
        """Gas or water, if the title says so. Over some columns only, it names just those."""
        is_grouped = len({column.group for column in self.columns[1:]}) > 1
        cells = (cell for row in self.title[: -1 if is_grouped else None] for cell in row)
        return next((c for c in cells if vocabulary.OTHER_SUPPLY.fullmatch(plain(c))), None)

    def title_zone(self) -> str:
        pairs = self._title_pairs()
        return next((value for key, value in pairs if vocabulary.ZONE.search(plain(key))), "")

    def title_unit(self) -> UnitName | None:
        units = {meaning_of(cell).unit for row in self.title for cell in row} - {None}
        return units.pop() if len(units) == 1 else None

    def title_direction(self) -> Direction | None:
        """Only a cell that says nothing else counts. In a title, "export" is the download."""
        cells = (cell for row in self.title for cell in row if "xport" not in cell.lower())
        said = {meaning.direction for meaning in map(meaning_of, cells) if not meaning.rest}
        said.discard(None)
        return said.pop() if len(said) == 1 else None

    def _title_pairs(self) -> list[tuple[str, str]]:
        """Names and values, be they in one cell, side by side, or one above the other."""
        pairs: list[tuple[str, str]] = []
        for row, below in zip(self.title, [*self.title[1:], []], strict=False):
            pairs += [(key, value.strip()) for key, _, value in (c.partition(":") for c in row)]
            pairs += pairwise(row)
            if sum(map(bool, row)) > 2:
                pairs += zip(row, below, strict=False)
        return [(key, value) for key, value in pairs if value and not re.search(r"\d", key)]


def split_range(text: str) -> list[str]:
    """The start and end of "10:00 - 10:15", or else the one text."""
    if clocks := re.fullmatch(r"(.*(?<![:\d])\d\d?:\d\d)-(\d\d?:\d\d)", text):
        # After a T, what follows the minus is an offset.
        return [text] if re.search(r"\dT\d", text) else [clocks[1], clocks[2]]
    return [text] if stamp_in(text) else [part.strip() for part in _RANGE.split(text, maxsplit=1)]


@lru_cache(maxsize=4096)
def stamp_in(text: str) -> Stamp | None:
    return parse_stamp(text)


def is_date(text: str) -> bool:
    return len(text) < 100 and stamp_in(split_range(text)[0]) is not None


def find_header(sheet: Sheet) -> Header:
    """The header is the row of names that best heads a column of dates."""
    rows = _top_rows(sheet)
    dated = [{n for n, cell in enumerate(cells) if is_date(cell)} for _, cells in rows[:120]]
    ranked = [
        (rank, index)
        for index in range(min(len(rows) - 1, HEADER_WITHIN_ROWS))
        if (rank := _rank(rows, dated, index))
    ]
    if not ranked:
        raise NoReadingsError(
            "no readings were found: a table needs a row of column names, and below it rows "
            "with a date and time like 2026-06-01 12:00"
        )
    _, index = max(ranked)
    (number, headings), below = rows[index], rows[index + 1 :]
    if is_units_row(below[0][1]):
        (number, units), *below = below
        units += [""] * len(headings)
        headings = [_with_unit(text, unit) for text, unit in zip(headings, units, strict=False)]
    title = [cells for _, cells in rows[:index]]
    is_grouped = index > 0 and rows[index - 1][0] == rows[index][0] - 1
    groups = _groups(title[-1] if is_grouped else [], len(headings))
    data = [cells for _, cells in below if not is_remark(cells)]
    columns = [
        Column(n, text, groups[n], [r[n] for r in data if n < len(r) and not is_blank(r[n])])
        for n, text in enumerate(headings)
    ]
    return Header(sheet, number, columns, title)


def _top_rows(sheet: Sheet) -> list[Row]:
    rows: list[Row] = []
    cells = 0
    for row in islice(sheet.rows(), _SAMPLE_ROWS):
        rows.append(row)
        cells += len(row[1])
        if cells > _SAMPLE_CELLS and len(rows) > 20:
            break
    return rows


def _rank(rows: list[Row], dated: list[set[int]], index: int) -> tuple[int, bool] | None:
    """How well a row does as the header: by the dates below it, and by naming their column."""
    cells = rows[index][1]
    has_date = not all(is_number(cells[position]) for position in dated[index])
    if len(cells) < 2 or has_date or (index > 0 and is_units_row(cells)):
        return None
    below = dated[index + 1 : index + 16]
    ranks = []
    for position in set().union(*below[:3]) - dated[index]:
        is_named = position < len(cells) and names_time(cells[position])
        follows_dates = index > 0 and position in dated[index - 1]
        if is_named or not follows_dates:  # else it is a reading whose date is spoilt
            dates = sum(position in row for row in below)
            ranks.append((min(dates, 3) + 2 * is_named, is_named))
    return max(ranks, default=None)


def names_time(heading: str) -> bool:
    said = plain(heading)
    return any(names.search(said) for names in (vocabulary.TIME, vocabulary.START, vocabulary.END))


def _with_unit(heading: str, unit: str) -> str:
    return (
        f"{heading} ({unit})"
        if plain(unit) and plain(unit) not in plain(heading).split()
        else heading
    )


def _groups(above: list[str], width: int) -> list[str]:
    """Each column's group. A cell over the first column, or a row with a date, is a title."""
    above = [] if any(is_date(cell) and not is_number(cell) for cell in above) else above
    groups: list[str] = [""]
    for position in range(1, width):
        groups.append((above[position] if position < len(above) else "") or groups[-1])
    return groups
