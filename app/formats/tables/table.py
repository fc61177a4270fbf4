"""A table with named columns, found among a sheet's titles, remarks and totals."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property
from itertools import islice
from typing import IO
from zoneinfo import ZoneInfo

from app.errors import InvalidError, listed, quoted
from app.formats.tables import dates
from app.formats.tables.headings import (
    HEADER_WITHIN_ROWS,
    TOO_MANY_CELLS,
    is_remark,
    is_total_row,
    is_units_row,
    words,
)
from app.formats.tables.numbers import DecimalMark, decimal_mark, parse_number, proven_marks
from app.formats.tables.sheets import Row, Sheet, read_sheets

Columns = Mapping[str, Collection[str]]  # each column's name, and its other spellings


@dataclass(frozen=True)
class Table:
    """Each method gives a whole column, with None for an empty cell or an absent column."""

    sheet: Sheet
    header: list[str]
    positions: dict[str, int]
    rows: list[Row]
    warnings: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, column: str) -> bool:
        return column in self.positions

    @property
    def unknown_headings(self) -> list[str]:
        known = set(self.positions.values())
        return [text for position, text in enumerate(self.header) if text and position not in known]

    def where(self, index: int, column: str | None = None) -> str:
        """A row or a cell, for a message: `lines.csv, row 7, column "R (ohm)"`."""
        row = f"{self.sheet.name}, row {self.rows[index][0]}"
        if column is None or column not in self:
            return row
        return f"{row}, column {quoted(self.header[self.positions[column]])}"

    def texts(self, column: str) -> list[str | None]:
        return [str(cell) or None for cell in self._cells(column)]

    def numbers(self, column: str) -> list[float | None]:
        """A cell may repeat the unit that ends its column's name: "12 kW" under `limit_kw`."""
        unit = re.compile(rf"(?<=[\d)]) ?{re.escape(column.rpartition('_')[2])}$", re.IGNORECASE)
        cells = [
            unit.sub("", cell) if cell[-1:].isalpha() else cell for cell in self._cells(column)
        ]
        distinct = dict.fromkeys(cells)
        proven = proven_marks(distinct) or self._proven_marks
        mark = decimal_mark(proven, distinct, self.sheet.separator)
        values: dict[str, float | None] = {"": None}
        for index, cell in enumerate(cells):
            if cell not in values:
                with self._blaming(index, column):
                    values[cell] = parse_number(cell, mark)
        return [values[cell] for cell in cells]

    def times(
        self, column: str, zone: ZoneInfo | None, *, daily: bool = False
    ) -> list[datetime | None]:
        """Times in UTC. Those with no offset are on `zone`'s clock, and need one.

        The order of the rows tells the two passes of a repeated hour apart.
        """
        moments: list[datetime | None] = []
        latest = None
        for index, moment in enumerate(self.written_times(column, daily=daily)):
            if moment is not None:
                with self._blaming(index, column):
                    latest = moment = _in_utc(moment, zone, latest)
            moments.append(moment)
        return moments

    def written_times(self, column: str, *, daily: bool = False) -> list[datetime | None]:
        """Times as they stand: naive, unless the cell has an offset. A bare date is midnight.

        `daily` says that the table skips no day, which tells 01/02 from 02/01.
        """
        cells = self._cells(column)
        stamps: dict[str, dates.Stamp] = {}
        for index, cell in enumerate(cells):
            if cell and cell not in stamps:
                if (stamp := dates.parse_stamp(cell)) is None:
                    raise InvalidError(
                        f"{self.where(index, column)}: {quoted(cell)} is not a date or time "
                        "like 2026-06-01 12:00"
                    )
                stamps[cell] = stamp
        try:
            order = dates.find_date_order(stamps.items(), daily=daily)
        except dates.AmbiguousDateError as error:
            raise InvalidError(f"{self.sheet.name}: {error}; write dates year first") from None
        return [stamps[cell].as_datetime(order) if cell else None for cell in cells]

    def _cells(self, column: str) -> list[str]:
        if column not in self:
            return [""] * len(self)
        position = self.positions[column]
        return [cells[position] if position < len(cells) else "" for _, cells in self.rows]

    @cached_property
    def _proven_marks(self) -> set[DecimalMark]:
        return proven_marks({cell for _, cells in self.rows for cell in cells})

    @contextmanager
    def _blaming(self, index: int, column: str) -> Iterator[None]:
        try:
            yield
        except InvalidError as error:
            raise InvalidError(f"{self.where(index, column)}: {error}") from None


def read_table(
    source: bytes | IO[bytes], name: str, columns: Columns, required: Collection[str]
) -> Table:
    """The table of a file that has the required columns."""
    return find_table(read_sheets(source, name), columns, required)


def find_table(sheets: Sequence[Sheet], columns: Columns, required: Collection[str]) -> Table:
    """The table of the first sheet that has the required columns.

    Headings match whatever their case, accents, spaces and punctuation: "R (Ω)" is `r_ohm`.
    """
    names = {_key(text): name for name, others in columns.items() for text in (*others, name)}
    nearest: tuple[int, str] = (-1, "the file holds no table")
    for sheet in sheets:
        top = list(islice(sheet.rows(), HEADER_WITHIN_ROWS))
        if not top:
            nearest = max(nearest, (0, f"{sheet.name} is empty"))
            continue
        headers = [_header(top, index, names) for index in range(len(top))]
        header, last_row = max(headers, key=lambda h: len(_positions(h[0], names, None)))
        positions = _positions(header, names, None)
        missing = [name for name in required if name not in positions]
        if positions and not missing:
            return _table(sheet, header, _positions(header, names, sheet), last_row)
        found = listed([text for text in header if text])
        problem = f"{sheet.name} has no column {listed(missing or columns)}; it has {found}"
        nearest = max(nearest, (len(positions) + 1, problem))
    raise InvalidError(nearest[1])


def _key(heading: str) -> str:
    return "".join(words(heading))


def _header(top: list[Row], index: int, names: Mapping[str, str]) -> tuple[list[str], int]:
    """A row taken as the header, with any units from the row below; and its last row's number."""
    number, header = top[index]
    if index + 1 == len(top) or not is_units_row(top[index + 1][1]):
        return header, number
    number, units = top[index + 1]
    merged = list(header)
    for position, (text, unit) in enumerate(zip(header, units, strict=False)):
        if _key(unit) and not _key(text).endswith(_key(unit)):
            merged[position] = f"{text} ({unit})"
    return merged, number


def _positions(header: list[str], names: Mapping[str, str], sheet: Sheet | None) -> dict[str, int]:
    positions: dict[str, int] = {}
    for position, text in enumerate(header):
        name = names.get(_key(text))
        if name is None:
            continue
        if name not in positions or _key(text) == _key(name) != _key(header[positions[name]]):
            positions[name] = position
        elif sheet and (_key(text) == _key(name) or _key(header[positions[name]]) != _key(name)):
            both = listed([header[positions[name]], text])
            raise InvalidError(f"{sheet.name}: the columns {both} both mean {name}; remove one")
    return positions


def _table(sheet: Sheet, header: list[str], positions: dict[str, int], last_row: int) -> Table:
    rows = [
        (number, cells)
        for number, cells in sheet.rows()
        if number > last_row and cells != header and not is_remark(cells)
    ]
    warnings = list(sheet.warnings)
    while rows and _is_footer(rows[-1][1], header):
        warnings.append(f"{sheet.name}, row {rows.pop()[0]} was left out as a total or a note")
    for number, cells in rows:
        if any(cells[len(header) :]):
            raise InvalidError(f"{sheet.name}, row {number}: {TOO_MANY_CELLS}")
    return Table(sheet, header, positions, rows, tuple(warnings))


def _is_footer(cells: list[str], header: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    is_note = len(filled) == 1 < len(header) and len(re.findall(r"[^\W\d]{2,} ", filled[0])) > 0
    return is_note or (is_total_row(cells) and not cells[0][:1].isdigit())


def _in_utc(moment: datetime, zone: ZoneInfo | None, previous: datetime | None) -> datetime:
    if moment.tzinfo is not None:
        return moment.astimezone(UTC)
    if zone is None:
        raise InvalidError(f"{moment} has no offset; add one like +02:00, or give a time zone")
    first, second = (moment.replace(tzinfo=zone, fold=fold).astimezone(UTC) for fold in (0, 1))
    if first > second:
        raise InvalidError(f"{moment} does not exist in {zone.key}, where clocks skip that hour")
    has_passed = previous is not None and first <= previous < second
    return second if has_passed else first
