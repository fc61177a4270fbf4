import csv
import io
from datetime import datetime
from decimal import Decimal

import pytest

from app.market import closings
from app.storage import settlement_lines
from tests.ledger import after, column, meter, post_readings, reading, run_period, settle
from tests.street import NOON, ONE, RATES, TWO, Street, ok, refused

JULY, AUGUST = "2026-07-01T12:00:00Z", "2026-08-01T12:00:00Z"


@pytest.fixture(autouse=True)
def _september(monkeypatch):
    monkeypatch.setattr(closings, "now", lambda: datetime.fromisoformat("2026-09-02T08:00:00Z"))


def statements(street, **filters):
    return ok(street.get("statements", **filters))["items"]


def close(street, month="2026-06", **terms):
    return street.post("closings", {"month": month, **terms})


def issued(street, month="2026-06", **filters):
    return ok(street.get("issued-statements", month=month, **filters))["items"]


def rows(response):
    assert response.headers["content-type"].startswith("text/csv")
    return list(csv.DictReader(io.StringIO(response.content.decode("utf-8-sig"))))


def test_only_the_total_is_rounded_to_cents(api):
    street = Street(api, period_minutes=30).wired()
    ok(street.post("rates", {"rates": [RATES | {"import_rate": 0.2642}]}))
    starts = [after(minutes=30 * n) for n in range(48)]
    for start in starts:
        street.clear(start)
    ok(post_readings(street, *(reading("farm", 0.03, start) for start in starts)))
    ok(street.post("settlements", {"start": NOON, "end": after(days=1)}))
    [farm] = statements(street)
    assert (farm["payment"], farm["total"], farm["periods"]) == ("0.380448", "0.380000", 48)


def test_a_statement_shows_where_the_energy_came_from_and_what_sharing_saved(api):
    street = Street(api).wired(["a", "b", "c"])
    run_period(street, a=3, b=1, c=-2)
    found = statements(street)
    assert (
        column(found, "community_kwh") == column(found, "grid_kwh") == {"a": 1.5, "b": 0.5, "c": 0}
    )
    assert [found[2][name] for name in ("export_kwh", "payment", "standalone_bill", "saving")] == [
        2,
        "-0.600000",
        "-0.120000",
        "0.480000",
    ]


def test_a_statement_sums_the_latest_versions_of_its_range(street):
    for start in (NOON, ONE, TWO):
        run_period(street, start, farm=1)
    meter(street, ONE, farm=5)
    settle(street, ONE)
    assert column(statements(street), "import_kwh") == {"farm": 7}
    assert column(statements(street, start=ONE, end=TWO), "payment") == {"farm": "1.500000"}
    assert rows(street.get("statements.csv", start=ONE))[0]["payment"] == "1.800000"


def test_pages_of_statements_span_blocks_and_pass_over_who_was_no_member(api, monkeypatch):
    monkeypatch.setattr(settlement_lines, "KEYS_A_BLOCK", 2)
    street = Street(api).wired(["e", "d"])
    street.join("gone", left_at=NOON)
    for member in "cba":
        street.join(member)
    lines = run_period(street, a=1, b=2, c=3, d=4, e=5)["lines"]
    assert column(lines, "net_kwh") == {"a": 1, "b": 2, "c": 3, "d": 4, "e": 5}
    assert [each["import_kwh"] for each in street.pages("statements", 2)] == [5, 4, 3, 2, 1]


@pytest.mark.parametrize(("currency", "total"), [("JPY", "1.000000"), ("KWD", "0.514000")])
def test_a_total_is_in_the_currencys_own_coins(api, currency, total):
    street = Street(api, currency=currency).wired()
    run_period(street, farm=1.714)
    ok(close(street))
    assert statements(street)[0]["total"] == issued(street)[0]["total"] == total


def test_closing_adds_extras_and_tax_and_reconciles_with_the_nem_bill(street):
    street.join("barn", share=2)
    run_period(street, farm=3, barn=1)
    extras = [{"name": "Fixed", "amount": "10"}, {"name": "Demand", "amount": 2, "split": "kwh"}]
    closing = ok(close(street, extras=extras, tax_rate=0.19))

    barn, farm = issued(street)
    assert (barn["number"], farm["number"]) == (1, 2)
    assert [part["amount"] for part in barn["extras"]] == ["6.666667", "0.500000"]
    assert [barn[name] for name in ("payment", "subtotal", "tax", "rounding", "total")] == [
        "0.300000",
        "7.466667",
        "1.418667",
        "0.004666",
        "8.890000",
    ]
    assert closing["reconciliation"] == {
        "nem_bill": "1.200000",
        "corrections": "0.000000",
        "extras": "12.000000",
        "tax": "2.508000",
        "rounding": "0.002000",
        "statements_total": "15.710000",
        "balance": "0.000000",
    }
    assert (closing["periods"], closing["unbilled_periods"]) == (1, 30 * 24 - 1)
    table = rows(street.get("closings/2026-06/reconciliation.csv"))
    assert {row["item"]: row["amount"] for row in table} == closing["reconciliation"]


def test_who_was_a_member_half_as_long_bears_half_as_much_of_an_extra(street):
    street.join("barn", joined_at=ONE)
    run_period(street, farm=1)
    run_period(street, ONE, farm=1, barn=1)
    ok(close(street, extras=[{"name": "Fixed", "amount": "9"}]))
    assert [each["extras"][0]["amount"] for each in issued(street)] == ["3.000000", "6.000000"]


def test_a_month_is_cut_at_local_midnight(street):
    for start in ("2026-05-31T21:00:00Z", "2026-05-31T22:00:00Z", "2026-06-30T22:00:00Z"):
        run_period(street, start, farm=1)
    assert ok(close(street))["periods"] == 1


def test_a_forced_reading_that_is_corrected_is_given_back_on_the_next_statement(street):
    street.clear()
    absurd = reading("farm", 23_944)
    assert f'"farm" at {NOON}' in refused(post_readings(street, absurd), 422)
    ok(post_readings(street, absurd, force=True))
    ok(close(street))
    [june] = issued(street)
    pdf = street.get("issued-statements/1.pdf").content

    meter(street, farm=2)
    ok(street.patch("prosumers/farm", {"name": "Another name"}))
    run_period(street, JULY, farm=1)
    assert ok(close(street, "2026-07"))["reconciliation"]["corrections"] == "-7182.600000"

    [july] = issued(street, "2026-07")
    assert july["corrections"] == [
        {"month": "2026-06", "import_kwh": -23_942, "export_kwh": 0, "amount": "-7182.600000"}
    ]
    assert (june["total"], july["number"], july["total"]) == ("7183.200000", 2, "-7182.300000")
    assert issued(street) == [june]
    assert street.get("issued-statements/1.pdf").content == pdf

    run_period(street, AUGUST, farm=1)
    ok(close(street, "2026-08"))
    assert issued(street, "2026-08")[0]["corrections"] == []


def test_who_has_left_gets_its_correction_and_none_of_the_extras(street):
    street.join("barn", left_at=ONE)
    run_period(street, farm=1, barn=1)
    ok(close(street))
    meter(street, barn=2)
    run_period(street, JULY, farm=1)
    ok(close(street, "2026-07", extras=[{"name": "Fixed", "amount": "5"}]))
    table = rows(street.get("closings/2026-07/statements.csv"))
    assert [(row["corrections"], row["extra: Fixed"], row["total"]) for row in table] == [
        ("0.300000", "0.000000", "0.300000"),
        ("0.000000", "5.000000", "5.300000"),
    ]


def test_an_incomplete_month_closes_only_on_request_and_the_rest_is_billed_later(street):
    run_period(street, farm=1)
    street.clear(ONE)
    assert f"first at {ONE}" in refused(close(street), 409)
    assert "lasts until" in refused(close(street, "2026-09"), 409)
    [warning] = ok(close(street, allow_incomplete=True))["warnings"]
    assert f"missing in 1 of the cleared periods of 2026-06, first at {ONE};" in warning
    meter(street, ONE, farm=2)
    ok(close(street, "2026-07"))
    assert issued(street, "2026-07")[0]["total"] == "0.600000"


def test_readings_of_periods_that_were_never_cleared_are_not_left_out_silently(street):
    run_period(street, farm=1)
    meter(street, ONE, farm=2)
    meter(street, JULY, farm=4)
    revenue = {"start": TWO, "import_kwh": 1, "export_kwh": 0}
    ok(street.post("revenue-readings", {"readings": [revenue]}))
    named = f"2 of the periods of 2026-06 for want of a clearing, first at {ONE}, {TWO};"
    assert f"{named} clear and settle" in refused(close(street), 409)
    [warning] = ok(close(street, allow_incomplete=True))["warnings"]
    assert named in warning

    street.clear(ONE)
    street.clear(JULY)
    july = ok(close(street, "2026-07"))
    assert (july["reconciliation"]["corrections"], july["warnings"]) == ("0.600000", [])


def test_a_month_with_nothing_to_bill_is_not_closed(street):
    assert "no one to bill; clear its periods" in refused(close(street), 409)
    refused(street.get("closings/2026-06"), 404)


def test_closing_again_changes_nothing_and_other_terms_are_refused(street):
    run_period(street, farm=1)
    first, again = close(street, tax_rate=0.1), close(street, tax_rate=0.1)
    assert (first.status_code, again.status_code) == (201, 200)
    assert [first.json()] == [again.json()] == street.pages("closings", 1)
    assert "never change" in refused(close(street, tax_rate=0.2), 409)


def test_a_dry_run_reconciles_and_stores_nothing(street):
    street.clear()
    meter(street, farm=1)
    tried = ok(street.post("closings", {"month": "2026-06"}, params={"dry_run": True}))
    refused(street.get(f"periods/{NOON}/settlement"), 404)
    assert ok(street.get("issued-statements"))["items"] == []
    assert ok(close(street)) == tried


@pytest.mark.parametrize(
    ("terms", "named"),
    [
        ({"month": "2026-13"}, "month"),
        ({"tax_rate": 19}, "tax_rate"),
        ({"extras": [{"name": "x", "amount": "1,50"}]}, "extras[0].amount"),
        ({"extras": [{"name": "x", "amount": "0.0000001"}]}, "6 places"),
        ({"extras": [{"name": "x", "amount": True}]}, "extras[0].amount"),
        ({"extras": [{"name": "x", "amount": "1", "split": "roof"}]}, "extras[0].split"),
    ],
)
def test_bad_terms_are_named(street, terms, named):
    assert named in refused(close(street, **terms), 422)


def test_a_member_reads_its_own_statements_only(street):
    token = street.join("barn", name='=HYPERLINK("x")')
    run_period(street, farm=1, barn=2)
    ok(close(street))
    assert list(column(statements(street, token=token), "total")) == ["barn"]
    assert [row["prosumer"] for row in rows(street.get("statements.csv", token=token))] == ["barn"]
    [own] = issued(street, token=token)
    assert ok(street.get("issued-statements/1", token=token)) == own
    [row] = rows(street.get("issued-statements/1.csv", token=token))
    assert (row["name"], Decimal(row["total"])) == ('\'=HYPERLINK("x")', Decimal("0.6"))
    assert street.get("issued-statements/1.pdf", token=token).content.startswith(b"%PDF")
    for path in ("issued-statements/2", "issued-statements/2.csv", "issued-statements/2.pdf"):
        assert "farm" not in refused(street.get(path, token=token), 403)
    for path in ("statements", "statements.csv", "issued-statements"):
        refused(street.get(path, prosumer="farm", token=token), 403)
        refused(street.get(path, token=street.token("viewer")), 403)
