"""Any file of tables as sheets: rows of text, with nothing yet known of their meaning."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import IO

from app.errors import quoted
from app.formats.tables import text, workbooks
from app.formats.tables.archives import File, unpack

Row = tuple[int, list[str]]  # its number, as a spreadsheet shows it, and its cells


@dataclass(frozen=True)
class Sheet:
    name: str  # where it is, for messages
    title: str  # the tab's name, or the file's
    raw_rows: Callable[[], Iterator[list[str]]]  # every row, untrimmed; one reader at a time
    separator: str | None = None
    encoding: str | None = None
    warnings: tuple[str, ...] = ()
    text_blocks: Callable[[], Iterator[str]] | None = None  # the same rows, if they are text

    def rows(self) -> Iterator[Row]:
        """The rows that hold something, their cells trimmed."""
        for number, raw in enumerate(self.raw_rows(), start=1):
            cells = [trimmed(cell) for cell in raw]
            if any(cells):
                yield number, cells


def trimmed(cell: str) -> str:
    """A cell without the padding, or the ="…" or ' that makes Excel keep a number as text."""
    bare = cell.strip().strip("\u200b\0\x1a")
    if bare.startswith('="') and bare.endswith('"'):
        return bare[2:-1].strip()
    if bare.startswith("'") and bare[1:].isdigit():
        return bare[1:]
    return cell if bare == cell else bare


def read_sheets(
    source: bytes | IO[bytes],
    name: str,
    *,
    encoding: str | None = None,
    separator: str | None = None,
) -> list[Sheet]:
    """Every sheet of a CSV file, a workbook, or an archive of them."""
    return [
        sheet for file in unpack(source, name) for sheet in sheets_of(file, encoding, separator)
    ]


def sheets_of(file: File, encoding: str | None, separator: str | None) -> list[Sheet]:
    if file.is_workbook:
        workbook, titles = workbooks.open_workbook(file)
        return [
            Sheet(
                name=f"{file.name}, sheet {quoted(title)}" if len(titles) > 1 else file.name,
                title=title,
                raw_rows=partial(workbooks.sheet_rows, workbook, title, file.name),
            )
            for title in titles
        ]
    encoding, certain = (
        (text.known_encoding(encoding), True) if encoding else text.find_encoding(file)
    )
    separator = separator or text.find_separator(file, encoding)
    guess = f"{file.name} is not UTF-8 and was read as {encoding}; check its accented letters"
    rows = partial(text.text_rows, file, encoding, separator)
    blocks = partial(text.text_blocks, file, encoding)
    warnings = () if certain else (guess,)
    return [Sheet(file.name, file.name, rows, separator, encoding, warnings, blocks)]
