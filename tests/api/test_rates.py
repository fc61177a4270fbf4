import pytest

from tests.street import NETWORK, NOON, ONE, RATES, TWO, Street, ok, refused

TARIFF = {"valid_from": "2026-01-01T00:00:00Z", "import_rate": 0.2, "export_rate": 0.05}


def rates(start, end, import_rate):
    return {"start": start, "end": end, "import_rate": import_rate, "export_rate": 0.06}


def test_a_later_request_wins_only_where_it_overlaps(street):
    ok(street.post("rates", {"rates": [rates(TWO, RATES["end"], 0.5), rates(NOON, ONE, 0.4)]}))
    assert street.pages("rates", 3) == [
        rates(RATES["start"], NOON, 0.3),
        rates(NOON, ONE, 0.4),
        rates(ONE, TWO, 0.3),
        rates(TWO, RATES["end"], 0.5),
    ]
    assert ok(street.get("rates", start=NOON, end=ONE))["items"] == [rates(NOON, ONE, 0.4)]


@pytest.mark.parametrize(
    ("posted", "cause"),
    [
        ([rates(NOON, TWO, 0.1), rates(ONE, TWO, 0.2)], "overlaps"),
        ([rates(NOON, ONE, 0.1), rates(ONE, "2026-06-01T14:10:00Z", 0.1)], "rates[1].end:"),
        ([rates("2026-06-01T12:00:00", ONE, 0.1)], "has no offset"),
        ([rates(ONE, NOON, 0.1)], "not after"),
    ],
)
def test_bad_rates_are_refused_and_none_is_stored(street, posted, cause):
    assert cause in refused(street.post("rates", {"rates": posted}), 422)
    assert ok(street.get("rates"))["items"] == [RATES]


def test_a_rate_that_began_long_ago_applies_and_so_does_a_rate_of_zero(street):
    ok(street.put("tariff", TARIFF))
    ok(street.post("rates", {"rates": [rates(ONE, TWO, 0) | {"export_rate": 0}]}))
    assert [street.clear(start)["energy_price"] for start in (NOON, ONE)] == [0.3, 0]


def test_the_tariff_holds_from_its_start_wherever_no_rate_is_posted(api):
    street = Street(api)
    ok(street.put("network", NETWORK))
    refused(street.get("tariff"), 404)
    afternoon = {"start": "15:00", "end": "16:00", "import_rate": 0.35}
    ok(street.put("tariff", TARIFF | {"rules": [afternoon]}))
    ok(street.put("tariff", TARIFF | {"valid_from": TWO, "import_rate": 0.25}))
    assert [street.clear(start)["import_rate"] for start in (NOON, ONE, TWO)] == [0.2, 0.35, 0.25]
    assert "no rate" in refused(street.post("periods/2025-06-01T12:00:00Z/clearing"), 409)
    assert ok(street.get("tariff"))["import_rate"] == 0.25
    assert ok(street.get("tariff", at=NOON))["import_rate"] == 0.2
