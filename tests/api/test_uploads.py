import json

import pytest

from app.periods import now, parse_time
from tests.shared import ROOT
from tests.street import Street, ok, refused

EXAMPLES = ROOT / "examples"
FLAT = [[0] * 24] * 12
URDB = {
    "energyratestructure": [[{"rate": 0.02, "adj": 0.019}]],
    "energyweekdayschedule": FLAT,
    "energyweekendschedule": FLAT,
}


@pytest.fixture
def market(api):
    return Street(api)


def upload(market, what, *names, token=None, **options):
    files = [("file", (name, (EXAMPLES / name).read_bytes())) for name in names]
    return market.post(f"{what}/upload", files=files, params=options, token=token)


def send(market, what, text, **options):
    return market.post(f"{what}/upload", content=text, params=options)


def wire(market, **options):
    return upload(market, "network", "buses.csv", "lines.csv", **options)


def test_the_example_files_make_a_market_that_clears(market):
    dso = market.token("dso")
    assert ok(wire(market, token=dso))["network"]["version"] == 1
    ok(upload(market, "tariff", "tariff.json", token=dso))
    ok(upload(market, "rates", "rates.csv", token=dso))
    members = ok(upload(market, "prosumers", "members.csv"))["prosumers"]
    assert ok(market.get("prosumers/bakery", token=members[0]["token"]))["bus"] == "pole-1"
    assert market.clear("2026-06-01T10:00:00Z")["energy_price"] == 0.18  # posted
    assert market.clear("2026-06-02T10:00:00Z")["energy_price"] == 0.31  # the tariff's


def test_a_dry_run_shows_the_result_and_stores_nothing(market):
    shown = ok(wire(market, dry_run=True, load_scale=40))
    assert (shown["dry_run"], shown["network"]["buses"][2]["background_kw"]) == (True, 80)
    assert any("background load alone breaks" in warning for warning in shown["warnings"])
    refused(market.get("network"), 404)

    ok(wire(market))
    assert len(ok(upload(market, "rates", "rates.csv", dry_run=True))["rates"]) == 6
    assert ok(upload(market, "tariff", "tariff.json", dry_run=True))["tariff"]["rules"]
    members = ok(upload(market, "prosumers", "members.csv", dry_run=True))["prosumers"]
    assert [member["token"] for member in members] == [None] * 6
    assert ok(market.get("rates"))["items"] == ok(market.get("prosumers"))["items"] == []
    refused(market.get("tariff"), 404)


def test_members_come_all_or_nothing_and_a_repeat_shows_no_token(market):
    assert "no network" in refused(upload(market, "prosumers", "members.csv"), 409)
    ok(wire(market))
    assert "row 3" in refused(send(market, "prosumers", "id,bus\na,farm\nb,barn"), 422)
    assert ok(market.get("prosumers"))["items"] == []
    ok(send(market, "prosumers", "id,bus\na,farm"))
    old, new = ok(send(market, "prosumers", "id,bus\na,farm\nb,farm"))["prosumers"]
    assert (old["token"], bool(new["token"])) == (None, True)


def test_a_urdb_record_becomes_the_tariff_from_the_next_period_on(market):
    assert "export_rate" in refused(send(market, "tariff", json.dumps(URDB)), 422)
    before = now()
    ok(send(market, "tariff", json.dumps(URDB), export_rate=0.01))
    tariff = ok(market.get("tariff"))
    assert (tariff["import_rate"], tariff["export_rate"]) == (0.039, 0.01)
    assert parse_time(tariff["valid_from"]) >= before


def test_valid_from_replaces_the_files(market):
    reply = ok(upload(market, "tariff", "tariff.json", valid_from="2027-01-01T00:00:00Z"))
    assert reply["tariff"]["valid_from"] == "2027-01-01T00:00:00Z"


def test_an_opendss_script_is_not_run(market):
    assert "convert-network" in refused(send(market, "network", "New Circuit.village"), 422)


def test_bad_options_are_refused_by_name(market):
    assert "load_scale" in refused(wire(market, load_scale="nan"), 422)
    assert "choose one" in refused(wire(market, load_scale=2, replace_loads=True), 422)
    assert "export_rate" in refused(upload(market, "rates", "rates.csv", export_rate="nan"), 422)
    assert "one file" in refused(upload(market, "rates", "rates.csv", "rates.csv"), 422)
