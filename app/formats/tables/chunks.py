"""A large table, a few thousand rows at a time and in columns."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import compress, islice, zip_longest

import numpy as np
from numpy.typing import NDArray

from app.errors import InvalidError, quoted
from app.formats.tables.headings import TOO_MANY_CELLS, is_remark
from app.formats.tables.numbers import (
    DecimalMark,
    decimal_mark,
    is_blank,
    parse_number,
    proven_marks,
)
from app.formats.tables.sheets import Sheet, trimmed

_CELLS_PER_CHUNK = 50_000
_MOST_NUMBERS_JUDGED = 2_000


@dataclass(frozen=True)
class Chunk:
    rows: NDArray[np.int64]  # their numbers
    columns: Sequence[Sequence[str]]  # untrimmed

    def __len__(self) -> int:
        return len(self.rows)

    def only(self, keep: NDArray[np.bool_]) -> "Chunk":
        return Chunk(self.rows[keep], [list(compress(cells, keep)) for cells in self.columns])


def read_chunks(sheet: Sheet, after_row: int, width: int) -> Iterator[Chunk]:
    """The rows below a header, each made as wide as it."""
    row = 0
    for text in sheet.text_blocks() if sheet.text_blocks else ():
        lines = text.split("\n", max(0, after_row - row))
        columns = _plain_columns(lines[-1], sheet.separator or "", width)
        if columns is None or any(line.count('"') % 2 for line in lines[:-1]):
            break
        row += len(lines) - 1
        yield Chunk(row + 1 + np.arange(len(columns[0])), columns)
        row += len(columns[0])
    else:
        if sheet.text_blocks:
            return
    row = max(row, after_row)
    rows = islice(sheet.raw_rows(), row, None)
    while some := list(islice(rows, 1 + _CELLS_PER_CHUNK // width)):
        yield Chunk(row + 1 + np.arange(len(some)), _columns(some, row + 1, width))
        row += len(some)


def _plain_columns(text: str, separator: str, width: int) -> list[list[str]] | None:
    """Lines of one width with no quotes need no parser, and one split is four times as fast."""
    if '"' in text:
        return None
    cells = text.replace("\n", f"{separator}\n{separator}").split(separator)[:-1]
    line_ends = cells[width :: width + 1]
    if not text.count("\n") == line_ends.count("\n") == len(line_ends):
        return None
    return [cells[position :: width + 1] for position in range(width)]


def _columns(rows: list[list[str]], first_row: int, width: int) -> list[Sequence[str]]:
    if max(map(len, rows)) > width:
        for number, cells in enumerate(rows, first_row):
            if any(map(trimmed, cells[width:])) and not is_remark(cells):
                raise InvalidError(f"row {number}: {TOO_MANY_CELLS}")
            del cells[width:]
    columns: list[Sequence[str]] = list(zip_longest(*rows, fillvalue=""))
    return columns + [[""] * len(rows)] * (width - len(columns))


class CellError(InvalidError):
    def __init__(self, index: int, cause: object) -> None:
        super().__init__(str(cause))
        self.index = index


class NumberReader:
    """Reads the numbers of one table chunk by chunk, and learns their decimal mark as it goes."""

    def __init__(
        self, mark: DecimalMark | None, separator: str | None, unit: re.Pattern[str] | None = None
    ) -> None:
        """`unit` matches what may follow a number in its cell."""
        self.mark = mark
        self._is_certain = mark is not None
        self._doubtful = ""  # a number that was read before the mark was certain
        self._separator, self._unit = separator, unit

    def read(self, cells: Sequence[str]) -> NDArray[np.float64]:
        """NaN stands for an empty cell."""
        text = "\n".join(cells)
        if not self._is_certain and ("." in text or "," in text):
            self._learn(cells)
        mark = self.mark or "\n"
        if not text.encode().translate(None, f"0123456789-\n{mark}".encode()):
            plain = text.replace(",", ".").split("\n") if mark == "," else cells
            plain = [cell or "nan" for cell in plain] if "" in plain else plain
            try:
                return np.fromiter(map(float, plain), np.float64).reshape(len(cells))
            except ValueError:
                pass  # the slow way reads it, or names the cell
        numbers = {cell: self._number(cell, cells) for cell in dict.fromkeys(cells)}
        return np.fromiter(map(numbers.__getitem__, cells), np.float64, len(cells))

    def _learn(self, cells: Sequence[str]) -> None:
        texts = [self._bare(cell) for cell in islice(dict.fromkeys(cells), _MOST_NUMBERS_JUDGED)]
        proven = proven_marks(texts)
        mark = decimal_mark(proven, texts, self._separator)
        if self._doubtful and proven and self.mark not in proven:
            raise CellError(
                0, f"the number {quoted(self._doubtful)} above could be a thousand times more"
            )
        self.mark, self._is_certain = mark, len(proven) == 1
        self._doubtful = next((text for text in texts if proven_marks([text + "0"])), "")

    def _bare(self, cell: str) -> str:
        cell = trimmed(cell)
        return self._unit.sub("", cell) if self._unit and cell[-1:].isalpha() else cell

    def _number(self, cell: str, cells: Sequence[str]) -> float:
        bare = self._bare(cell)
        try:
            return np.nan if is_blank(bare) else parse_number(bare, self.mark)
        except InvalidError as error:
            raise CellError(cells.index(cell), error) from None
