import pytest

from app.formats.tables.dates import parse_stamp


@pytest.mark.parametrize(
    "text",
    [
        "2026-06-13 14:30",
        "2026/6/13T14:30:00.000",
        "13.06.26, 14.30 Uhr",
        "13/06/2026 2:30 PM",
        "Sat, 13 Jun 2026 14:30",
        "June 13, 2026 at 2:30 p.m.",
        "13 juin 2026 14h30",
        "202606131430",
        "46186.6041667",
    ],
)
def test_every_spelling_of_a_time_is_the_same_time(text):
    assert parse_stamp(text).as_datetime("dmy").isoformat() == "2026-06-13T14:30:00"


@pytest.mark.parametrize(
    "text",
    [
        "2026-06-13T12:30Z",
        "2026-06-13 14:30:00 +0200",
        "13.06.2026 14:30 CEST",
        "2026-06-13T18:00+05:30",
        "1781353800",
        "1781353800000",
    ],
)
def test_an_offset_or_a_unix_time_fixes_the_instant(text):
    assert parse_stamp(text).as_datetime("dmy").timestamp() == 1_781_353_800


def test_24_00_is_the_next_midnight():
    assert parse_stamp("2026-06-13 24:00").as_datetime("dmy").isoformat() == "2026-06-14T00:00:00"


@pytest.mark.parametrize(
    "text", ["2026-02-30", "2026-06-13 24:15", "13 Foo 2026", "0001-01-01", "12"]
)
def test_what_is_no_date_is_not_taken_for_one(text):
    assert parse_stamp(text) is None
