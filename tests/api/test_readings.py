import pytest

from app.api.routes import readings as routes
from tests.ledger import after, column, meter, post_readings, reading, settle
from tests.street import NETWORK, NOON, ONE, Street, ok, refused


def stored(street, **filters):
    return ok(street.get("readings", **filters))["items"]


def quarters(kwh):
    return [
        reading("farm", each, after(minutes=15 * n), end=after(minutes=15 * n + 15))
        for n, each in enumerate(kwh)
    ]


def test_a_reading_comes_back_as_it_was_sent(street):
    sent = reading("farm", 1.234567, "2026-06-01T14:00:00+02:00", export_kwh=0.1)
    assert ok(post_readings(street, sent))["new"] == 1
    assert stored(street) == [sent | {"start": NOON, "end": ONE}]


def test_a_repeat_changes_nothing_and_a_new_value_is_a_correction(street):
    counts = [meter(street, farm=kwh) for kwh in (1, 1, 2)]
    assert [(c["new"], c["unchanged"], c["corrected"]) for c in counts] == [
        (1, 0, 0),
        (0, 1, 0),
        (0, 0, 1),
    ]
    assert column(stored(street), "import_kwh") == {"farm": 2}


def test_the_audit_trail_says_who_corrected_what_from_which_value(street):
    meter(street, farm=1)
    ok(post_readings(street, reading("farm", 2), token=street.token("dso")))
    posted, corrected = ok(street.get("audit", action="readings"))["items"]
    assert (posted["action"], corrected["action"]) == ("readings.posted", "readings.corrected")
    assert (corrected["role"], corrected["subject"]) == ("dso", "farm")
    [change] = corrected["detail"]["corrections"]
    assert (change["start"], change["was"]["import_kwh"], change["import_kwh"]) == (NOON, 1, 2)


@pytest.mark.parametrize(
    ("bad", "named"),
    [
        (reading("ghost", 1), 'no prosumer with the id "ghost"'),
        (reading("farm", 1, "2026-06-01T13:07:00Z"), "13:07:00Z is off the grid"),
        (reading("farm", 1, "2026-06-01T13:00:00.5Z"), "13:00:01Z is off the grid"),
        (reading("farm", 1, "2026-06-01T13:00:00"), "has no offset"),
        (reading("farm", 1, ONE, end=ONE), "end must be after its start"),
        (reading("farm", 1, ONE, export_kwh=-1), "export_kwh"),
        (reading("farm", 1, ONE, import_kwhh=1), "import_kwhh"),
        (reading("farm", 2), f'two different readings cover "farm" at {NOON}'),
        (reading("farm", 1, ONE, end=after(hours=3)), "covers 120 minutes"),
        (reading("farm", 1, ONE, end=after(minutes=90)), "only in part"),
        (reading("farm", 5001, ONE), f'"farm" at {ONE} has 5,001 kWh'),
        (reading("farm", -5001, ONE), "connection_kw"),
    ],
)
def test_one_bad_reading_is_named_and_nothing_is_stored(street, bad, named):
    assert named in refused(post_readings(street, reading("farm", 1), bad), 422)
    assert stored(street) == []
    assert ok(street.get("audit", action="readings"))["items"] == []


def test_a_members_own_connection_counts_before_the_markets(street):
    street.join("flat", connection_kw=11)
    ok(post_readings(street, reading("flat", 11), reading("farm", 12)))
    assert "against 11" in refused(post_readings(street, reading("flat", 11.001)), 422)
    forced = ok(post_readings(street, reading("flat", 11.001), force=True))
    assert forced["forced"] == 1
    assert '"flat"' in forced["warnings"][0]


def test_shorter_intervals_are_summed_and_one_sent_twice_counts_once(street):
    parts = quarters([0.1, 0.2, 0.3, 0.4])
    ok(post_readings(street, *reversed(parts), parts[1]))
    assert column(stored(street), "import_kwh") == {"farm": 1}


def test_a_longer_interval_is_split_evenly_on_request_and_loses_nothing(street):
    ok(post_readings(street, reading("farm", 1, end=after(hours=3)), split_evenly=True))
    assert [each["import_kwh"] for each in stored(street)] == [0.333333, 0.333333, 0.333334]


def test_a_dry_run_counts_and_stores_nothing(street):
    meter(street, farm=1)
    seen = ok(post_readings(street, reading("farm", 2), reading("farm", -3, ONE), dry_run=True))
    assert (seen["corrected"], seen["new"], seen["import_kwh"], seen["export_kwh"]) == (1, 1, 2, 3)
    assert [each["start"] for each in seen["sample"]] == [NOON, ONE]
    assert column(stored(street), "import_kwh") == {"farm": 1}


def test_a_reading_from_before_a_member_joined_gets_a_warning(street):
    street.join("new", joined_at=ONE)
    [warning] = meter(street, new=1)["warnings"]
    assert f'not billed: "new" at {NOON}' in warning


def test_in_a_cleared_period_the_warning_goes_by_the_clearings_members(street):
    street.clear()
    street.join("new")
    street.clear(after(hours=2))
    ok(street.patch("prosumers/farm", {"joined_at": after(days=1)}))
    sent = [reading(who, 1, after(hours=hour)) for who in ("farm", "new") for hour in range(3)]
    never, not_as_it_stands = ok(post_readings(street, *sent))["warnings"]
    assert never.endswith(f'cleared without their member are not billed: "new" at {NOON}')
    assert not_as_it_stands.endswith(f'outside them are not billed: "farm" at {ONE}')
    assert column(settle(street)["lines"], "net_kwh") == {"farm": 1}


def test_periods_follow_the_local_clock_in_a_zone_half_an_hour_off(api):
    street = Street(api, timezone="Asia/Kolkata")
    ok(street.put("network", NETWORK))
    street.join("farm")
    meter(street, "2026-06-01T12:00:00+05:30", farm=1)
    assert "off the grid" in refused(post_readings(street, reading("farm", 1, NOON)), 422)


def test_readings_are_listed_by_range_and_member_a_page_at_a_time(street):
    street.join("barn")
    for hour in range(3):
        meter(street, after(hours=hour), farm=hour, barn=10 + hour)

    def kwh(limit, **filters):
        return [each["import_kwh"] for each in street.pages("readings", limit, **filters)]

    assert kwh(1) == kwh(4) == [0, 10, 1, 11, 2, 12]
    assert kwh(2, prosumer="barn") == [10, 11, 12]
    assert kwh(1, start=ONE, end=after(hours=2)) == [1, 11]
    refused(street.get("readings", prosumer="ghost"), 404)


def test_a_member_reads_its_own_readings_only(street):
    token = street.join("barn")
    meter(street, farm=1, barn=2)
    assert column(stored(street, token=token), "import_kwh") == {"barn": 2}
    refused(street.get("readings", prosumer="farm", token=token), 403)
    refused(post_readings(street, reading("barn", 0), token=token), 403)


def test_one_markets_readings_are_not_anothers(street, api):
    other = Street(api, id="other").wired()
    meter(street, farm=1)
    assert stored(other) == stored(other, prosumer="farm") == []
    assert meter(other, farm=2)["new"] == 1


def test_members_with_no_reading_are_listed_before_and_after_the_clearing(street):
    street.join("barn", meter_id="M-7")
    street.join("attic")
    meter(street, farm=1)
    expected = [{"prosumer": "attic", "meter_id": None}, {"prosumer": "barn", "meter_id": "M-7"}]
    assert street.pages(f"periods/{NOON}/missing-readings", 1) == expected
    street.clear()
    street.join("latecomer")
    assert street.pages(f"periods/{NOON}/missing-readings", 5) == expected


def test_too_many_readings_are_refused_before_any_is_checked(street, monkeypatch):
    monkeypatch.setattr(routes, "MOST_READINGS", 2)
    assert "at most 2" in refused(post_readings(street, {}, {}, {}), 413)
