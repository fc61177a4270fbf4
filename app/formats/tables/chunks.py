"""A large table, some thousands of rows at a time.

Cells repeat, so a chunk holds each distinct text once and the table as numbers that point to them.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np
from numpy.typing import NDArray

from app.documents import LARGEST_FILE_BYTES
from app.errors import InvalidError, TooLargeError
from app.formats.tables.headings import TOO_MANY_CELLS, is_remark
from app.formats.tables.sheets import Sheet, trimmed

Ints = NDArray[np.int64]

_CELLS_PER_CHUNK = 100_000
_LONGEST_PLAIN_CELL = 256
_PLAINLY_QUOTED = re.compile(r' *"([^"]*)"')
_FIRST_BYTES = np.array([(1 << 8 * count) - 1 for count in range(9)], np.uint64)
_SLOT_BITS = 17
_MIXER = np.uint64(0x9E3779B97F4A7C15)


@dataclass(frozen=True)
class Chunk:
    rows: Ints  # their numbers
    texts: list[str]  # untrimmed
    cells: Ints  # by row and column, a position in `texts`

    def __len__(self) -> int:
        return len(self.rows)

    def only(self, keep: NDArray[np.bool_]) -> "Chunk":
        return Chunk(self.rows[keep], self.texts, self.cells[keep])

    def row(self, index: int) -> list[str]:
        return [trimmed(self.texts[cell]) for cell in self.cells[index]]

    def distinct(self, cells: Ints) -> tuple[list[str], Ints]:
        """The distinct texts of some of its cells, and each cell's position among them."""
        is_used = np.zeros(len(self.texts), np.bool_)
        is_used[cells] = True
        texts = [self.texts[position] for position in np.flatnonzero(is_used).tolist()]
        return texts, (np.cumsum(is_used) - 1)[cells]

    def combinations(self, columns: list[int]) -> tuple[list[tuple[str, ...]], Ints]:
        """What the rows hold in some columns, each combination once, and which each row has."""
        if len(columns) == 1:
            texts, which = self.distinct(self.cells[:, columns[0]])
            return [(text,) for text in texts], which
        which, places = np.zeros(len(self), np.int64), np.arange(len(self))[:1]
        for column in columns:
            places, which = _numbered(which * len(self.texts) + self.cells[:, column])
        examples = self.cells[places][:, columns].tolist()
        return [tuple(self.texts[cell] for cell in cells) for cells in examples], which


def read_chunks(sheet: Sheet, after_row: int, width: int) -> Iterator[Chunk]:
    """The rows below a header, each made as wide as it."""
    row = 0
    if sheet.text_blocks and sheet.separator:
        for text in sheet.text_blocks():
            *above, below = text.split("\n", max(0, after_row - row))
            chunk = _split(below, sheet.separator, width, first_row=row + len(above) + 1)
            if chunk is None or any(line.count('"') % 2 for line in above):
                break
            yield chunk
            row += len(above) + len(chunk)
        else:
            return
    row = max(row, after_row)
    rows = islice(sheet.raw_rows(), row, None)
    while some := list(islice(rows, 1 + _CELLS_PER_CHUNK // width)):
        yield _gathered(some, width, first_row=row + 1)
        row += len(some)
        if row * width > LARGEST_FILE_BYTES:  # only short rows under a wide header come to this
            raise TooLargeError(f"{sheet.name} spans more than {LARGEST_FILE_BYTES:,} cells")


def _gathered(rows: list[list[str]], width: int, first_row: int) -> Chunk:
    for number, row in enumerate(rows, first_row):
        if len(row) != width:
            if any(map(trimmed, row[width:])) and not is_remark(row):
                raise InvalidError(f"row {number}: {TOO_MANY_CELLS}")
            row[:] = row[:width] + [""] * (width - len(row))
    positions = {text: n for n, text in enumerate(dict.fromkeys(chain.from_iterable(rows)))}
    cells = np.fromiter(map(positions.__getitem__, chain.from_iterable(rows)), np.int64)
    return Chunk(first_row + np.arange(len(rows)), list(positions), cells.reshape(-1, width))


def _split(text: str, separator: str, width: int, first_row: int) -> Chunk | None:
    """Regular lines, split with no object made per cell. None if they need a real parser."""
    data = text.encode(errors="replace")
    characters = np.frombuffer(data, np.uint8)
    ends = np.flatnonzero((characters == ord(separator)) | (characters == ord("\n")))
    line_ends = np.flatnonzero(characters[ends] == ord("\n"))
    if not data or not np.array_equal(line_ends, np.arange(width - 1, len(ends), width)):
        return None
    starts = np.append(0, ends[:-1] + 1)
    if (numbered := _numbered_spans(data, starts, ends - starts)) is None:
        return None
    places, cells = numbered
    spans = zip(starts[places].tolist(), ends[places].tolist(), strict=True)
    texts = [data[start:end].decode() for start, end in spans]
    for position, cell in enumerate(texts if b'"' in data else ()):
        if cell.lstrip(" ").startswith('"'):
            if (inside := _PLAINLY_QUOTED.fullmatch(cell)) is None:
                return None
            texts[position] = inside[1]
    return Chunk(first_row + np.arange(len(line_ends)), texts, cells.reshape(-1, width))


def _numbered_spans(data: bytes, starts: Ints, lengths: Ints) -> tuple[Ints, Ints] | None:
    """Equal spans get one number, by a hash of their 8-byte words that is then checked."""
    if lengths.max() > _LONGEST_PLAIN_CELL:
        return None
    word_at = np.ndarray(len(data), "<u8", data + bytes(8), strides=(1,))
    hashes = word_at[starts] & _FIRST_BYTES[np.minimum(lengths, 8)]
    words = [hashes.copy()]
    for offset in range(8, lengths.max(), 8):
        long = np.flatnonzero(lengths > offset)
        word = word_at[starts[long] + offset] & _FIRST_BYTES[np.minimum(lengths[long] - offset, 8)]
        mixed = hashes[long] * _MIXER
        hashes[long] = (mixed ^ (mixed >> np.uint64(29))) + word
        words.append(np.zeros_like(hashes))
        words[-1][long] = word
    places, numbers = _numbered(hashes)
    like = places[numbers]
    is_exact = all(np.array_equal(part, part[like]) for part in (lengths, *words))
    return (places, numbers) if is_exact else None


def _numbered(keys: NDArray[np.integer]) -> tuple[Ints, Ints]:
    """Where each distinct key first stands, and each key's number among them.

    A table of hashes settles nearly all keys at a third of the cost of sorting them.
    """
    everywhere = np.arange(len(keys))
    slots = (keys.view(np.uint64) * _MIXER >> np.uint64(64 - _SLOT_BITS)).view(np.int64)
    table = np.empty(1 << _SLOT_BITS, np.int64)
    table[slots[::-1]] = everywhere[::-1]
    first = table[slots]
    ousted = np.flatnonzero(keys[first] != keys)
    _, among_ousted, which = np.unique(keys[ousted], return_index=True, return_inverse=True)
    first[ousted] = ousted[among_ousted][which]
    places = np.flatnonzero(first == everywhere)
    numbers = np.empty_like(first)
    numbers[places] = np.arange(len(places))
    return places, numbers[first]
