from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from app.errors import InvalidError
from app.simulation.measured import read_profiles
from tests.shared import shared_path

BERLIN = ZoneInfo("Europe/Berlin")
HEADER = "start,load_kwh,generation_kwh"


def rows(first="2024-06-01T00:00+02:00", count=48, minutes=60, form=None, zone=BERLIN):
    start = datetime.fromisoformat(first)
    moments = [(start + timedelta(minutes=n * minutes)).astimezone(zone) for n in range(count)]
    return [f"{at.strftime(form) if form else at.isoformat()},1.5,0.25" for at in moments]


@pytest.fixture
def read(tmp_path):
    def write_and_read(homes, header=HEADER, **options):
        for name, lines in homes.items():
            (tmp_path / f"{name}.csv").write_text("\n".join([header, *lines]))
        return read_profiles(tmp_path, **options)

    return write_and_read


def test_the_public_homes_add_up_to_their_published_totals():
    profiles, warnings = read_profiles(shared_path("data/homes"))
    assert profiles.load_kwh.shape == (8760, 17)
    assert profiles.load_kwh.sum() == pytest.approx(169_644, abs=0.5)
    assert profiles.generation_kwh.sum() == pytest.approx(103_426, abs=0.5)
    assert profiles.local_starts()[0].isoformat() == "2016-07-31T23:00:00-08:00"
    assert warnings == []


def test_a_file_that_a_german_spreadsheet_saved_reads_like_a_clean_one(tmp_path):
    text = "Haus Müller\r\n\r\nStart;Load (kWh);Generation (kWh)\r\n" + "".join(
        f"13.06.2024 {hour}:00;1,5;0,25\r\n" for hour in range(24)
    )
    (tmp_path / "Müller.CSV").write_bytes(text.encode("utf-16"))
    profiles, _ = read_profiles(tmp_path, BERLIN)
    assert profiles.home_ids == ("Müller",)
    assert profiles.start == datetime(2024, 6, 12, 22, tzinfo=UTC)
    assert (profiles.load_kwh.sum(), profiles.generation_kwh.sum()) == (36, 6)


@pytest.mark.parametrize(("day", "periods"), [(date(2024, 10, 27), 100), (date(2025, 3, 30), 92)])
@pytest.mark.parametrize("form", [None, "%Y-%m-%d %H:%M"], ids=["offsets", "local"])
def test_a_day_of_clock_change_has_its_own_number_of_quarter_hours(read, day, periods, form):
    lines = rows(f"{day - timedelta(1)}T00:00Z", 300, 15, form)
    profiles, _ = read({"a": lines}, zone=BERLIN if form else None, first_day=day, days=1)
    assert len(profiles) == periods


def test_local_times_across_a_clock_change_ask_for_the_zone(read):
    with pytest.raises(InvalidError, match=r"row 5.*given twice.*name the time zone"):
        read({"a": rows("2024-10-27T00:00+02:00", form="%Y-%m-%d %H:%M")})


def test_times_with_neither_offset_nor_zone_count_as_utc_with_a_warning(read):
    profiles, warnings = read({"a": rows(form="%Y-%m-%d %H:%M")})
    assert profiles.start == datetime(2024, 6, 1, tzinfo=UTC)
    assert "count as UTC" in warnings[0]


def test_an_offset_of_half_an_hour_keeps_the_local_hours(read):
    profiles, _ = read({"a": rows("2024-06-01T00:00+05:30", zone=ZoneInfo("Asia/Kolkata"))})
    assert profiles.local_starts()[0].isoformat() == "2024-06-01T00:00:00+05:30"


def test_shorter_rows_are_summed_into_the_longest_period(read):
    profiles, _ = read({"a": rows(count=2), "b": rows(count=8, minutes=15)})
    assert profiles.load_kwh.tolist() == [[1.5, 6], [1.5, 6]]


def test_rows_may_come_newest_first(read):
    lines = [*rows(count=2), "2024-06-01T02:00+02:00,9,0"]
    assert read({"a": lines[::-1]})[0].load_kwh[:, 0].tolist() == [1.5, 1.5, 9]


def test_homes_are_studied_over_the_time_that_they_share(read):
    profiles, warnings = read({"a": rows(count=30), "b": rows()[6:]})
    assert len(profiles) == 24
    assert "2024-06-01 06:00 to 2024-06-02 06:00" in warnings[0]


def test_days_without_a_start_begin_with_the_first_whole_day(read):
    profiles, _ = read({"a": rows()[1:]}, days=1)
    assert profiles.local_starts()[0].isoformat() == "2024-06-02T00:00:00+02:00"


@pytest.mark.parametrize("hole", [[], ["2024-06-01T05:00+02:00,,0"]], ids=["row", "cell"])
def test_a_gap_is_refused_only_if_it_is_studied(read, hole):
    homes = {"a": rows()[:5] + hole + rows()[6:]}
    with pytest.raises(InvalidError, match=r"a\.csv has a missing row .* at 2024-06-01 05:00"):
        read(homes)
    assert len(read(homes, first_day=date(2024, 6, 2))[0]) == 24


def test_a_home_may_have_no_solar_but_not_a_misspelt_column(read):
    profiles, warnings = read({"a": [row[:-5] for row in rows()]}, header="start,load_kwh")
    assert not profiles.generation_kwh.any()
    assert "no solar" in warnings[0]
    with pytest.raises(InvalidError, match="generaton_kwh"):
        read({"a": rows()}, header="start,load_kwh,generaton_kwh")


@pytest.mark.parametrize(
    ("homes", "options", "cause"),
    [
        ({}, {}, "holds no CSV file"),
        ({"a": rows(count=1)}, {}, "at least two rows"),
        ({"a": rows(minutes=1440)}, {}, "a row every 1440 minutes"),
        ({"a": [*rows(), "2024-06-03T00:20+02:00,1,0"]}, {}, "row 50.*off the file's steps"),
        ({"a": [*rows(), "2024-06-03T00:00+02:00,-1,0"]}, {}, "row 50.*-1 is out of range"),
        ({"a": [*rows(), ",1,0"]}, {}, "row 50.*time is missing"),
        ({"a": rows("2024-06-01T00:10+02:00")}, {}, "do not start on the 60-minute periods"),
        ({"a": rows(), "b": rows("2024-07-01T00:00Z")}, {}, "a.csv ends before b.csv"),
        ({"a": rows(), "b": rows(form="%Y-%m-%d %H:%M")}, {}, "name the time zone"),
        ({"a": rows()}, {"first_day": date(2024, 6, 3)}, "2024-06-03 is outside the homes' data"),
        ({"a": rows()}, {"days": 3}, "does not cover all of 2024-06-01 00:00 to 2024-06-04"),
    ],
)
def test_bad_data_is_refused_with_its_cause(read, homes, options, cause):
    with pytest.raises(InvalidError, match=cause):
        read(homes, **options)
