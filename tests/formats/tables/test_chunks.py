import csv
import io
from unittest.mock import patch

import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.errors import InvalidError
from app.formats.tables import read_sheets
from app.formats.tables.chunks import read_chunks
from app.formats.tables.number_reader import NumberReader

CELLS = st.one_of(st.text("ab1é", max_size=20), st.sampled_from(["a,b", 'a"b', "a\nb", "a"]))


@given(
    rows=st.lists(st.lists(CELLS, min_size=3, max_size=3), max_size=12),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    block_bytes=st.sampled_from([7, 64, 4096]),
)
def test_chunks_hold_what_was_written_wherever_the_blocks_are_cut(rows, quoting, block_bytes):
    csv.writer(text := io.StringIO(), quoting=quoting).writerows([["x", "y", "z"], *rows])
    [sheet] = read_sheets(text.getvalue().encode(), "t.csv", separator=",")
    with patch("app.formats.tables.archives._BLOCK_BYTES", block_bytes):
        chunks = list(read_chunks(sheet, after_row=1, width=3))
    read = {c.rows[n]: c.row(n) for c in chunks for n in range(len(c))}
    assert {number: row for number, row in read.items() if any(row)} == {
        number: row for number, row in enumerate(rows, start=2) if any(row)
    }


def test_many_distinct_cells_stay_distinct():
    numbers = [f"{n * 1.000001:.9f}" for n in range(20_000)]
    [sheet] = read_sheets("".join(f"{n},x\n" for n in numbers).encode(), "t.csv")
    [chunk] = read_chunks(sheet, after_row=0, width=2)
    assert [chunk.texts[cell] for cell in chunk.cells[:, 0]] == numbers


def test_a_guessed_decimal_mark_that_later_rows_disprove_is_refused():
    numbers = NumberReader(None, ";")
    assert numbers.read(["1.234"]).tolist() == [1.234]
    with pytest.raises(InvalidError, match="could be a thousand times more"):
        numbers.read(["0,5"])
