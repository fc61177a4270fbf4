"""Excel and OpenDocument workbooks, with every cell turned into unambiguous text."""

import re
import zipfile
from collections.abc import Iterator
from datetime import datetime, time, timedelta

from python_calamine import (
    CalamineError,
    CalamineWorkbook,
    PasswordError,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from app.errors import InvalidError, TooLargeError, quoted
from app.formats.tables.archives import File
from app.formats.tables.numbers import StoredNumber

MOST_CELLS = 20_000_000
_CELL_COLUMN = re.compile(rb"""\br\s*=\s*["']([A-Za-z]+)\d""")
_CELL_ROW = re.compile(rb"""\br\s*=\s*["'][A-Za-z]*(\d{1,12})""")


def open_workbook(file: File) -> tuple[CalamineWorkbook, list[str]]:
    """A workbook, and the names of the sheets that its user can see."""
    if file.is_zip:
        _require_compact(file)
    file.stream.seek(0)
    try:
        workbook = CalamineWorkbook.from_filelike(file.stream)
    except PasswordError:
        raise InvalidError(f"{file.name} has a password; save it without one") from None
    except CalamineError:
        raise _damaged(file.name) from None
    return workbook, [
        sheet.name
        for sheet in workbook.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible
    ]


def sheet_rows(workbook: CalamineWorkbook, title: str, name: str) -> Iterator[list[str]]:
    try:
        sheet = workbook.get_sheet_by_name(title)
        if sheet.start is not None:
            for row in sheet.iter_rows():
                yield [cell if isinstance(cell, str) else _text(cell) for cell in row]
    except (CalamineError, OverflowError, ValueError):
        raise _damaged(name) from None


def _damaged(name: str) -> InvalidError:
    return InvalidError(f"{name} is not a readable workbook; save it again as .xlsx or CSV")


def _require_compact(file: File) -> None:
    """A sheet is loaded as a full rectangle, so one far-off cell could take all the memory."""
    archive = zipfile.ZipFile(file.stream)
    for part in archive.namelist():
        if "sheets/" not in part.lower():
            continue
        rows = columns = 0
        for block in File(part, archive.open(part)).blocks():
            rows = max([rows, *map(int, set(_CELL_ROW.findall(block)))])
            columns = max([columns, *map(_column_number, set(_CELL_COLUMN.findall(block)))])
        if rows * columns > MOST_CELLS:
            raise TooLargeError(
                f"{quoted(part)} in {file.name} spans {rows:,} rows and {columns:,} columns, past "
                f"the limit of {MOST_CELLS:,} cells; delete stray cells, or save it as CSV"
            )


def _column_number(letters: bytes) -> int:
    digits = reversed(letters[:8].upper())
    return int(sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(digits)))


def _text(cell: object) -> str:
    """Times are rounded to the second, as a workbook stores them as inexact fractions of a day."""
    if isinstance(cell, float):
        return StoredNumber(int(cell) if cell.is_integer() and abs(cell) < 1e15 else cell)
    if isinstance(cell, datetime):
        return (cell + timedelta(seconds=0.5)).isoformat(" ", "seconds")
    if isinstance(cell, time):
        cell = datetime.combine(datetime.min, cell) - datetime.min  # noqa: DTZ901
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(cell)
