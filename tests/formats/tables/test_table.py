import gzip
import io
from datetime import UTC, datetime, time
from zoneinfo import ZoneInfo

import openpyxl
import pytest

from app.errors import InvalidError, TooLargeError
from app.formats.tables import read_sheets, read_table
from tests.table_samples import workbook, zipped

COLUMNS = {"id": ["line"], "r_ohm": ["resistance"], "start": []}
CLEAN = "id,r_ohm\nZoë,0.5\nb,1234.5\n"


def table(data, required=("id",)):
    return read_table(data.encode() if isinstance(data, str) else data, "t.csv", COLUMNS, required)


SAVED_AGAIN = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-le"),
    "code page": CLEAN.encode("cp1252"),
    "old mac": CLEAN.replace("\n", "\r"),
    "decimal commas": "id;r_ohm\r\nZoë;0,5\r\nb;1.234,5",
    "sep line": "sep=|\nid|r_ohm\nZoë|0,5\nb|1\u00a0234,5\n",
    "padded": 'ID , R (Ω) ,\n Zoë , 0.5 ohm,\n\n,,\nb, "1,234.5",\n',
    "title and total": "Lines, 2026\n\n# a remark\nLine,Resistance\nZoë,.5\nb,1234.5\nTotal,1235",
    "units row": "id,R\n,Ω\nZoë,5e-1\nb,1234.5\n",
    "workbook": workbook(
        notes=[["Read me"]], lines=[[], ["", "id", "r_ohm"], ["", "Zoë", 0.5], ["", "b", "1234,5"]]
    ),
    "zip": zipped({"__MACOSX/._t.csv": b"\0", "t.csv": CLEAN}),
    "gzip": gzip.compress(CLEAN.encode()),
}


@pytest.mark.parametrize("form", SAVED_AGAIN)
def test_a_table_reads_the_same_however_it_was_saved(form):
    lines = table(SAVED_AGAIN[form])
    assert lines.texts("id") == ["Zoë", "b"]
    assert lines.numbers("r_ohm") == [0.5, 1234.5]


def test_an_empty_cell_or_absent_column_is_none_and_not_zero():
    lines = table("id,r_ohm\na,\nb,0\n")
    assert lines.numbers("r_ohm") == [None, 0]
    assert lines.times("start", None) == [None, None]


def test_a_guessed_code_page_and_a_dropped_total_are_reported():
    assert "read as cp1252" in table(SAVED_AGAIN["code page"]).warnings[0]
    assert "row 7 was left out" in table(SAVED_AGAIN["title and total"]).warnings[0]


def test_rows_keep_the_numbers_that_a_spreadsheet_shows():
    assert table(SAVED_AGAIN["workbook"]).where(0).endswith("row 3")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("name,r_ohm\na,1\n", 'has no column "id"; it has "name", "r_ohm"'),
        ("id,r_ohm\na,about 3\n", 'row 2, column "r_ohm": "about 3" is not a number'),
        ("id,r_ohm\na,NaN\n", '"NaN" is not a number'),
        ("id,r_ohm\na,1e999\n", "too large"),
        ("id,r_ohm\na,0,5\nb,1\n", "row 2: it has more cells than the header"),
        ('id,r_ohm\na,"1,234"\n', "could be 1234 or about 1"),
        ("id;r_ohm\na;980\nb;1.020\n", "could be 1020 or about 1"),
        ("id,r_ohm,R (ohm)\na,1,2\n", "both mean r_ohm"),
        ('id,r_ohm\n"a,1\nb,2\nc,3\n', "quotation mark is never closed"),
        ("", "is empty"),
        (b"%PDF-1.7", "neither text nor a workbook"),
        (b"id\nZo\xc3\xab\nZo\xeb\n", "mixes UTF-8"),
        (SAVED_AGAIN["workbook"][:900], "damaged"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "bytes",
)
def test_what_cannot_be_read_for_certain_is_refused_with_its_cause(data, message):
    with pytest.raises(InvalidError, match=message):
        table(data).numbers("r_ohm")


def test_a_workbooks_own_number_is_not_read_with_its_neighbours_decimal_comma():
    data = workbook(lines=[["id", "r_ohm"], ["a", 1.234], ["b", "0,5"]])
    assert table(data).numbers("r_ohm") == [1.234, 0.5]


def test_a_workbooks_times_and_whole_numbers_become_plain_text():
    almost_noon = datetime.fromisoformat("2026-06-01 11:59:59.9")
    sheet = read_sheets(workbook(times=[[7, almost_noon, time(0, 15)]]), "t.xlsx")[0]
    assert list(sheet.rows()) == [(1, ["7", "2026-06-01 12:00:00", "00:15:00"])]


def test_the_order_of_the_rows_tells_the_repeated_hour_apart():
    rows = "start\n27.10.2024 02:00\n27.10.2024 02:00\n27.10.2024 03:00\n"
    assert table(rows, ["start"]).times("start", ZoneInfo("Europe/Berlin")) == [
        datetime(2024, 10, 27, hour, tzinfo=UTC) for hour in (0, 1, 2)
    ]


def test_day_and_month_are_told_apart_only_where_days_are_known_to_follow_each_other():
    days = table("start\n01/02/2024\n02/02/2024\n", ["start"])
    assert days.written_times("start", daily=True)[0].month == 2
    with pytest.raises(InvalidError, match="could be 2024-02-01 or 2024-01-02"):
        days.written_times("start")


def test_an_archive_is_limited_by_its_unpacked_size(monkeypatch):
    monkeypatch.setattr("app.formats.tables.archives.LARGEST_FILE_BYTES", 10_000)
    for data in (zipped({"t.csv": "a" * 10_001}), gzip.compress(b"a" * 10_001)):
        with pytest.raises(TooLargeError, match="unpacks to more than"):
            table(data)


def test_a_far_off_cell_is_refused_before_the_sheet_is_loaded():
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1000000"] = "id"
    book.save(data := io.BytesIO())
    with pytest.raises(TooLargeError, match="1,000,000 rows and 16,384 columns"):
        table(data.getvalue())
