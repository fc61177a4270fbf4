"""Missing and repeated readings, files of several parts, and size."""

import random
import tracemalloc
from datetime import datetime, time

import pytest

from app.formats.meters import MeterOptions, read_meter_file
from tests.meter_samples import quarters, read, refusal
from tests.table_samples import workbook, zipped


@pytest.mark.parametrize("empty", ["", "-", "n/a", "NaN"])
def test_an_empty_cell_is_a_missing_reading_and_is_reported(empty):
    table = quarters("import_kwh,export_kwh", "1,0", f"{empty},2", "0,0")
    result = read(table)
    assert result.starts == ["00:00", "00:30"]
    assert "missing readings" in result.warnings
    assert 'row 3, "import_kwh" (2026-06-13T00:15:00Z)' in result.warnings
    assert read(table, empty_is_zero=True).flows[1] == (0, 2)


def test_tariffs_that_take_turns_are_not_missing():
    result = read(quarters("levering_normaal kWh,levering_laag kWh", "2,", ",1"))
    assert (result.flows, result.warnings) == ([(2, 0), (1, 0)], "")


def test_an_export_column_that_is_empty_throughout_is_a_meter_with_no_export():
    result = read(quarters("import_kwh,export_kwh", "2,", "1,"))
    assert result.flows == [(2, 0), (1, 0)]
    assert "empty throughout" in result.warnings


def test_a_file_that_stops_between_import_and_export_loses_that_interval():
    rows = ["00:00,Import,1", "00:00,Export,2", "00:15,Import,1"]
    result = read("time,register,kWh\n" + "".join(f"2026-06-13 {row}\n" for row in rows))
    assert result.flows == [(1, 2)]
    assert "lack their import or their export" in result.warnings


def test_a_file_may_list_only_the_direction_that_flowed():
    assert read(quarters("direction,kWh", "import,1", "export,2")).flows == [(1, 0), (0, 2)]


def test_a_repeated_row_counts_once_and_a_contradicting_one_is_refused():
    table = quarters("import_kwh", 2, 1)
    repeated = read(table + "\n2026-06-13 00:15,1")
    assert repeated.flows == [(2, 0), (1, 0)]
    assert "count once (1): file, row 4" in repeated.warnings
    assert "has another reading in file, row 3" in refusal(table + "\n2026-06-13 00:15,5")


def test_import_and_export_may_come_in_two_files_named_for_them():
    archive = zipped({"Bezug.csv": quarters("kWh", 2, 1), "Einspeisung.csv": quarters("kWh", 4, 3)})
    assert read(archive).flows == [(2, 4), (1, 3)]


def test_a_lone_file_that_is_named_export_is_just_a_download():
    assert read(zipped({"export.csv": quarters("kWh", 2, 1)})).flows == [(2, 0), (1, 0)]


def test_sheets_that_give_the_same_time_twice_need_one_chosen():
    day = datetime.fromisoformat("2026-06-13")
    book = workbook(
        notes=[["Read me"]],
        hours=[["Date", "Time", "kWh"], [day, time(0), 1.5], [day, time(1), 0.5]],
        days=[["Date", "kWh"], [day, 2]],
    )
    assert "`sheet`" in refusal(book)
    result = read(book, sheet="Hours")
    assert (result.starts, result.flows) == (["00:00", "01:00"], [(1.5, 0), (0.5, 0)])


def community(members):
    hours = [f"2026-06-{13 + hour // 24}T{hour % 24:02}:00Z" for hour in range(200)]
    return [
        f"m{member},{hour},{way},{(member + n) % 7}\n"
        for member in range(members)
        for n, hour in enumerate(hours)
        for way in ("import", "export")
    ]


@pytest.fixture
def little_memory(monkeypatch):
    monkeypatch.setattr("app.spool.RECORDS_IN_MEMORY", 4_000)
    monkeypatch.setattr("app.formats.tables.archives._BLOCK_BYTES", 50_000)


@pytest.mark.usefixtures("little_memory")
def test_the_order_of_the_rows_changes_nothing_when_the_file_is_spooled():
    rows = community(30)
    random.Random(1).shuffle(rows)
    result = read("meter,start,direction,kWh\n" + "".join(rows), prosumer=None)
    expected = [(f"m{m}", (m + n) % 7, (m + n) % 7) for m in range(30) for n in range(200)]
    by_member = sorted(result.rows, key=lambda row: int(row[0][1:]))
    assert [(row[0], *row[3:]) for row in by_member] == expected


@pytest.mark.usefixtures("little_memory")
def test_memory_does_not_follow_the_files_size():
    def peak_bytes(members):
        data = ("meter,start,direction,kWh\n" + "".join(community(members))).encode()
        tracemalloc.start()
        with read_meter_file(data, "file", MeterOptions()) as meter_file:
            assert sum(map(len, meter_file.batches())) == members * 200
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    assert peak_bytes(400) - peak_bytes(40) < 1_000_000  # its numbers alone take 4 MB more
