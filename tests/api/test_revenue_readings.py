import pytest

from tests.ledger import after
from tests.street import NOON, ONE, TWO, Street, ok, refused


def revenue(start=NOON, **fields):
    return {"start": start, "import_kwh": 0, "export_kwh": 0} | fields


def post(street, *readings, **options):
    return street.post("revenue-readings", {"readings": readings}, params=options)


def test_revenue_readings_are_corrected_and_listed(street):
    first = revenue(import_kwh=12, non_member_kwh=-4)
    second = first | {"start": ONE}
    assert ok(post(street, first)) == {"new": 1, "corrected": 0, "unchanged": 0}
    assert ok(post(street, first, second)) == {"new": 1, "corrected": 0, "unchanged": 1}
    assert ok(post(street, second | {"import_kwh": 9}))["corrected"] == 1
    assert street.pages("revenue-readings", 1) == [
        first | {"end": ONE},
        second | {"end": TWO, "import_kwh": 9},
    ]
    assert "two different" in refused(post(street, first, first | {"export_kwh": 1}), 422)
    assert "readings[0].start" in refused(post(street, revenue(after(minutes=1))), 422)


def test_an_end_may_be_given_if_it_is_the_periods(street):
    assert ok(post(street, revenue(), revenue(end=ONE)))["new"] == 1
    assert ok(post(street, revenue(end=ONE)))["unchanged"] == 1
    detail = refused(post(street, revenue(end=TWO)), 422)
    assert detail.startswith("readings[0].end")
    assert detail.endswith(ONE)


@pytest.mark.parametrize(
    ("energy", "net"),
    [
        ({"import_kwh": 23_944_000}, "23,944,000"),
        ({"export_kwh": 15.001}, "-15.001"),
        ({"import_kwh": 1, "non_member_kwh": 1000}, "-999"),
    ],
)
def test_a_net_beyond_the_members_connections_is_refused_unless_forced(api, energy, net):
    street = Street(api, period_minutes=30, connection_kw=20).wired()
    street.join("flat", connection_kw=10)
    at_the_limit = revenue(import_kwh=1015, non_member_kwh=1000)
    detail = refused(post(street, at_the_limit, revenue(ONE, **energy)), 422)
    assert "beyond the 15 kWh" in detail
    assert f"period: {ONE} has {net} kWh." in detail
    assert ok(post(street, at_the_limit))["new"] == 1
    assert ok(post(street, revenue(ONE, **energy), force=True))["new"] == 1
