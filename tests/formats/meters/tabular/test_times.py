"""When each reading is, and for how long."""

import pytest

from tests.meter_samples import quarters, read, refusal


def at(day, *clocks, header="time,import_kwh"):
    """A reading at each time of a day, of 1 kWh, 0.9 kWh and so on."""
    rows = (f"{day} {clock},{1 - n / 100 * 10:.1f}" for n, clock in enumerate(clocks))
    return "\n".join([header, *rows])


def test_rows_stamped_00_15_to_24_00_are_ends():
    rows = [f"2026-06-13,{q // 4:02}:{q % 4 * 15:02},0.1" for q in range(1, 97)]
    result = read("\n".join(["date,time,import_kwh", *rows]))
    assert (result.starts[0], result.starts[-1], result.warnings) == ("00:00", "23:45", "")


@pytest.mark.parametrize("order", [1, -1])
def test_a_midnight_that_comes_last_in_its_date_is_24_00(order):
    rows = [f"2026-06-13,{hour % 24:02}:00,{hour % 5}" for hour in range(1, 25)]
    result = read("\n".join(["date,time,import_kwh", *rows[::order]]))
    assert (result.starts[-1], result.flows[-1]) == ("23:00", (4, 0))


def test_a_spreadsheets_unformatted_dates_and_times_are_read():
    result = read("Date,Time,kWh\n46186,0.2395833,2\n46186,0.25,1\n", stamps="start")
    assert result.starts == ["05:45", "06:00"]


def test_the_column_of_times_may_have_no_heading():
    assert read(at("2026-06-13", "00:00", "00:15", header=",kWh")).starts == ["00:00", "00:15"]


def test_where_nothing_tells_starts_from_ends_the_choice_is_reported_and_can_be_set():
    table = at("2026-06-13", "10:00", "10:15")
    assert "taken as the start of its interval; if not, set `stamps=end`" in read(table).warnings
    assert read(table, stamps="end").starts == ["09:45", "10:00"]


def test_the_two_passes_of_the_repeated_hour_may_follow_each_other_or_alternate():
    in_turn = read(at("2024-10-27", "02:00", "02:30", "02:00", "02:30"), timezone="Europe/Berlin")
    sorted_by_clock = at("2024-10-27", "02:00", "02:00", "02:30", "02:30")
    assert in_turn.starts == ["00:00", "00:30", "01:00", "01:30"]
    assert [kwh for kwh, _ in in_turn.flows] == [1, 0.9, 0.8, 0.7]
    assert [kwh for kwh, _ in read(sorted_by_clock, timezone="Europe/Berlin").flows] == [
        1,
        0.8,
        0.9,
        0.7,
    ]


def test_a_reading_in_the_skipped_hour_points_to_the_wrong_zone():
    table = at("2025-03-30", "01:00", "02:00", "03:00", header="start,import_kwh")
    assert "`timezone=Etc/GMT-1`" in refusal(table, timezone="Europe/Berlin")
    assert read(table, timezone="Etc/GMT-1").starts == ["00:00", "01:00", "02:00"]


def test_a_heading_that_says_utc_outranks_the_zone():
    table = at("2026-06-13", "00:00", "01:00", header="Time (UTC),kWh")
    assert read(table, timezone="Europe/Berlin").starts == ["00:00", "01:00"]


def test_times_with_no_offset_need_a_zone():
    assert "`timezone=" in refusal(quarters("kWh", 1, 1), timezone=None)


def test_a_single_day_that_could_be_either_of_two_is_asked_about():
    table = at("01/02/2026", "00:00", "00:15")
    assert "could be 2026-02-01 or 2026-01-02; set `date_order=dmy`" in refusal(table)
    assert read(table, date_order="mdy").rows[0][1] == 1_767_312_000  # 2 January


def test_a_gap_is_reported_and_does_not_stretch_the_reading_before_it():
    result = read(at("2026-06-13", "00:00", "00:15", "00:30", "01:30"))
    assert result.minutes == [15] * 4
    assert "at 2026-06-13T00:45:00Z until 2026-06-13T01:30:00Z" in result.warnings


def test_a_meter_may_change_from_hours_to_quarter_hours():
    clocks = [f"{hour:02}:00" for hour in range(7)] + [f"07:{m:02}" for m in (0, 15, 30, 45)]
    result = read("time,Import kW\n" + "".join(f"2026-06-13 {clock},4\n" for clock in clocks))
    assert result.flows == [(4, 0)] * 7 + [(1, 0)] * 4


def test_one_row_needs_its_length_told():
    assert "`interval_minutes`" in refusal(quarters("kWh", 1))
    assert read(quarters("kWh", 1), interval_minutes=30).minutes == [30]


def test_a_date_alone_is_a_local_day_and_monthly_bills_are_refused():
    days = read("date,kWh\n2024-10-26,9\n2024-10-27,8\n", timezone="Europe/Berlin")
    assert days.minutes == [24 * 60, 25 * 60]
    assert "a day or less" in refusal("date,kWh\n2026-01-01,300\n2026-02-01,280\n")


@pytest.mark.parametrize("slot", ["{0:02}:00", "{1:02}:00", "{0:02}:00-{1:02}:00", "H{1}"])
def test_a_row_per_day_may_head_its_columns_by_start_end_range_or_number(slot):
    header = ",".join(slot.format(hour, hour + 1) for hour in range(24))
    result = read(f"Date,{header},Total\n2026-06-13,2{',1' * 23},25\n")
    assert result.starts == [f"{hour:02}:00" for hour in range(24)]
    assert result.flows == [(2, 0)] + [(1, 0)] * 23


def test_a_row_per_day_may_keep_a_column_for_the_25th_hour():
    header = ",".join(f"H{hour}" for hour in range(1, 26))
    table = f"Date,{header}\n2024-10-26{',1' * 24},\n2024-10-27{',1' * 25}\n"
    result = read(table, timezone="Europe/Berlin")
    assert result.minutes == [60] * 49
    assert "missing" not in result.warnings


@pytest.mark.parametrize("row", [2, 3, 4])
def test_a_reading_with_a_spoilt_time_is_refused_wherever_it_stands(row):
    lines = quarters("kWh", 1, 2, 1).splitlines()
    lines[row - 1] = "2026-13-45 00:00,1"
    assert f'row {row}: "2026-13-45 00:00" is not a date' in refusal("\n".join(lines))


@pytest.mark.parametrize("footer", ["Total,3", ",3", "All values are provisional"])
def test_a_footer_is_left_out_and_reported(footer):
    result = read(quarters("import_kwh", 2, 1) + "\n" + footer)
    assert result.flows == [(2, 0), (1, 0)]
    assert "left out as totals or notes (1): file, row 4" in result.warnings


def test_a_number_with_no_time_that_is_not_the_total_is_refused():
    assert 'row 4: "" is not a date' in refusal(quarters("import_kwh", 2, 1) + "\n,5")


def test_a_row_that_spans_all_the_others_is_their_total():
    spans = [("00:00", "00:15", 2), ("00:15", "00:30", 1), ("00:00", "00:30", 3)]
    rows = "".join(f"2026-06-13,{start},{end},{kwh}\n" for start, end, kwh in spans)
    assert read("date,from,to,kWh\n" + rows).flows == [(2, 0), (1, 0)]
