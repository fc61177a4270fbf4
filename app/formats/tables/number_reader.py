"""The numbers of a large table, read a chunk at a time."""

import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from app.errors import InvalidError, quoted
from app.formats.tables.numbers import (
    DecimalMark,
    decimal_mark,
    is_ambiguous,
    is_blank,
    parse_number,
    proven_marks,
)
from app.formats.tables.sheets import trimmed

_MOST_NUMBERS_JUDGED = 2_000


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
        self.guessed = ""  # a number like 1.234 that nothing in the table has settled
        self._separator, self._unit = separator, unit

    def read(self, cells: Sequence[str]) -> NDArray[np.float64]:
        """NaN stands for an empty cell."""
        text = "\n".join(cells)
        if not self._is_certain and ("." in text or "," in text):
            self._learn(cells)
        mark = self.mark or "\n"
        if not text.encode().translate(None, f"0123456789-\n{mark}".encode()):
            plain = text.replace(",", ".").split("\n") if mark == "," else cells
            plain = [cell or "nan" for cell in plain] if not all(plain) else plain
            with suppress(ValueError):  # the slow way below reads it, or names the cell
                return np.fromiter(map(float, plain), np.float64).reshape(len(cells))
        numbers = {cell: self._number(cell, cells) for cell in dict.fromkeys(cells)}
        return np.fromiter(map(numbers.__getitem__, cells), np.float64, len(cells))

    def _learn(self, cells: Sequence[str]) -> None:
        texts = [self._bare(cell) for cell in islice(dict.fromkeys(cells), _MOST_NUMBERS_JUDGED)]
        proven = proven_marks(texts)
        mark = decimal_mark(proven, texts, self._separator)
        if self.guessed and proven and self.mark not in proven:
            doubt = f"{quoted(self.guessed)} above could be a thousand times more"
            raise CellError(0, f"by the numbers from here on, {doubt}")
        self.mark, self._is_certain = mark, len(proven) == 1
        self.guessed = "" if proven else self.guessed or next(filter(is_ambiguous, texts), "")

    def _bare(self, cell: str) -> str:
        cell = trimmed(cell)
        return self._unit.sub("", cell) if self._unit and cell[-1:].isalpha() else cell

    def _number(self, cell: str, cells: Sequence[str]) -> float:
        bare = self._bare(cell)
        try:
            return np.nan if is_blank(bare) else parse_number(bare, self.mark)
        except InvalidError as error:
            raise CellError(cells.index(cell), error) from None
