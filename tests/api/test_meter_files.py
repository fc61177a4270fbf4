import pytest

from tests.meter_samples import quarters
from tests.street import ok, refused

HOUR = quarters("Import kWh,Export kWh", "1,0", "0.5,0", "0,2", "0.25,0")
BERLIN_MIDNIGHT = "2026-06-12T22:00:00Z"


def upload(street, text, token=None, **options):
    return street.post("readings/upload", content=text, params=options, token=token)


def stored(street):
    items = ok(street.get("readings"))["items"]
    return [(r["prosumer"], r["start"], r["import_kwh"], r["export_kwh"]) for r in items]


def test_quarter_hours_are_summed_into_periods_on_the_markets_clock(street):
    ok(upload(street, HOUR, prosumer="farm", token=street.token("dso")))
    assert stored(street) == [("farm", BERLIN_MIDNIGHT, 1.75, 2)]
    assert ok(upload(street, HOUR, prosumer="farm"))["unchanged"] == 1


def test_a_dry_run_shows_what_would_be_stored_and_how_the_file_was_understood(street):
    reply = ok(upload(street, HOUR, prosumer="farm", dry_run=True))
    [understood] = reply["understood"]
    assert (reply["new"], reply["sample"][0]["import_kwh"]) == (1, 1.75)
    assert (understood["export_column"], understood["interval_minutes"]) == (["Export kWh"], 15)
    assert stored(street) == []


def test_options_in_the_query_override_what_is_recognised(street):
    both = ["Import kWh", "Export kWh"]
    ok(upload(street, HOUR, prosumer="farm", timezone="UTC", unit="kW", import_column=both))
    assert stored(street) == [("farm", "2026-06-13T00:00:00Z", 3.75 / 4, 0)]


def test_an_option_that_is_misspelt_or_invalid_is_refused(street):
    assert "dry_run" in refused(upload(street, HOUR, prosumer="farm", dryrun=True), 422)
    assert "unit" in refused(upload(street, HOUR, prosumer="farm", unit="hp"), 422)


@pytest.mark.parametrize("meter_id", ["PT0002", "541448", "1SAG12"])
def test_any_number_that_the_file_gives_its_meter_finds_the_member(street, meter_id):
    street.join("mill", meter_id=meter_id)
    ok(upload(street, "CPE,PT0002\n\n" + quarters("EAN,Meter,kWh", *["541448,1SAG12,1"] * 4)))
    assert stored(street) == [("mill", BERLIN_MIDNIGHT, 4, 0)]


def test_columns_headed_by_members_are_theirs_whatever_the_words_mean(street):
    street.join("solar")
    ok(upload(street, quarters("farm,solar", *["1,2"] * 4)))
    assert [row[::2] for row in stored(street)] == [("farm", 4), ("solar", 8)]


def test_one_unknown_meter_refuses_the_whole_file(street):
    rows = [f"{meter},2026-06-13T0{hour}:00Z,1" for meter in ("farm", "999") for hour in (0, 1)]
    assert '"999"' in refused(upload(street, "\n".join(["meter,start,kWh", *rows])), 422)
    assert stored(street) == []


def test_another_members_meter_cannot_be_booked_to_the_one_named(street):
    street.join("mill", meter_id="541448")
    reply = upload(street, quarters("EAN,kWh", *["541448,1"] * 4), prosumer="farm")
    assert 'belongs to "mill"' in refused(reply, 422)


def test_the_files_of_a_form_are_read_as_one(street):
    files = [
        ("file", ("download.csv", quarters(heading, *[kwh] * 4)))
        for heading, kwh in (("Import kWh", 1), ("Export kWh", 2))
    ]
    ok(street.post("readings/upload", files=files, params={"prosumer": "farm"}))
    assert stored(street) == [("farm", BERLIN_MIDNIGHT, 4, 8)]


def test_a_period_with_an_empty_cell_is_left_out_and_reported(street):
    reply = ok(upload(street, quarters("Import kWh", 1, 1, 1, 1, 1, "", 1, 1), prosumer="farm"))
    assert (reply["new"], reply["partial"]) == (1, 1)
    assert 'row 7, "Import kWh"' in reply["warnings"][0]


def test_a_long_interval_is_split_only_when_asked(street):
    day = "date,Import kWh\n2026-06-13,24\n"
    assert "split_evenly" in refused(upload(street, day, prosumer="farm"), 422)
    ok(upload(street, day, prosumer="farm", split_evenly=True))
    assert [row[2] for row in stored(street)] == [1] * 24


def test_an_implausible_reading_is_stored_only_when_forced(street):
    spike = quarters("Import kWh", 0.2, 23944, 0.1, 0.2)
    assert BERLIN_MIDNIGHT in refused(upload(street, spike, prosumer="farm"), 422)
    assert ok(upload(street, spike, prosumer="farm", force=True))["forced"] == 1


def test_a_member_may_not_upload_its_own_readings(street):
    refused(upload(street, HOUR, prosumer="farm", token=street.tokens["farm"]), 403)
