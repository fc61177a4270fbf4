import pytest

from tests.street import NOON, RATES, TERMS, Street, bearer, ok, refused

QUARTER_PAST = "2026-06-01T12:15:00Z"


def test_a_market_starts_with_the_usual_terms(api):
    given = {field: value for field, value in TERMS.items() if field != "power_flow"}
    reply = api.post("/v1/markets", json=given | {"timezone": "europe/berlin", "currency": "eur"})
    assert reply.status_code == 201
    usual = {"allocation_rule": "uniform", "power_flow": "ac", "connection_kw": 5000}
    assert reply.json().items() >= (given | usual | {"schedule": None}).items()


def test_opening_a_market_again_is_safe_and_other_terms_are_refused(api):
    first = api.post("/v1/markets", json=TERMS)
    again = api.post("/v1/markets", json=TERMS)
    assert (again.status_code, again.json()) == (200, first.json())
    assert "exists" in refused(api.post("/v1/markets", json=TERMS | {"price_cap": 2}), 409)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"id": "a b"}, "id: an id is 1 to 64"),
        ({"id": "a\n"}, "id: an id is 1 to 64"),
        ({"timezone": "Mars/Olympus"}, "timezone:"),
        ({"timezone": "Australia/Lord_Howe"}, "clock change"),
        ({"period_minutes": 7}, "period_minutes:"),
        ({"price_floor": 1}, "must be below price_cap"),
        ({"currency": "euro"}, "currency:"),
        ({"name": "a\x00"}, "name: text may not hold a NUL"),
        ({"alocation_rule": "shares"}, "alocation_rule: unknown key"),
        ({"schedule": {"gate_seconds": -1}}, "schedule.gate_seconds:"),
    ],
)
def test_bad_terms_are_refused_by_name(api, changes, cause):
    assert cause in refused(api.post("/v1/markets", json=TERMS | changes), 422)
    assert ok(api.get("/v1/markets"))["items"] == []


def test_a_patch_changes_only_what_it_names_and_null_unsets(street):
    ok(street.patch("", {"name": "Elm Street", "schedule": {"gate_seconds": 60}}))
    changed = ok(street.patch("", {"schedule": None, "allocation_rule": "shares"}))
    wanted = {"name": "Elm Street", "schedule": None, "allocation_rule": "shares"}
    assert changed.items() >= (TERMS | wanted).items()
    assert "price_cap: is required" in refused(street.patch("", {"price_cap": None}), 422)
    assert "keeps its id" in refused(street.patch("", {"id": "other"}), 422)
    assert "below price_cap" in refused(street.patch("", {"price_floor": 5}), 422)


@pytest.mark.parametrize(
    "change", [{"period_minutes": 15}, {"timezone": "Europe/Lisbon"}, {"currency": "CHF"}]
)
def test_period_zone_and_currency_are_fixed_from_the_first_clearing(street, change):
    ok(street.patch("", change))
    street.clear()
    [field] = change
    assert field in refused(street.patch("", {field: TERMS[field]}), 409)
    ok(street.patch("", change))


@pytest.mark.parametrize("change", [{"period_minutes": 15}, {"timezone": "Asia/Kolkata"}])
def test_periods_do_not_move_under_stored_bids(street, change):
    ok(street.bid())
    assert "misread" in refused(street.patch("", change), 409)


def test_a_token_knows_what_it_is_and_lists_only_its_market(street):
    Street(street.client, id="other")
    as_farm = bearer(street.tokens["farm"])
    me = ok(street.client.get("/v1/me", headers=as_farm))
    assert (me["role"], me["market"], me["prosumer"]) == ("prosumer", "street", "farm")
    own = ok(street.client.get("/v1/markets", headers=as_farm))["items"]
    assert [market["id"] for market in own] == ["street"]
    assert len(ok(street.client.get("/v1/markets"))["items"]) == 2


def test_the_audit_trail_says_who_changed_what(street):
    dso = ok(street.post("tokens", {"role": "dso"}))
    seen = len(ok(street.get("audit"))["items"])
    bus = {"nominal_kv": 0.4, "parent_bus": "1", "r_ohm": 0.1, "x_ohm": 0}
    limit = {"start": NOON, "end": RATES["end"], "import_limit_kw": 5}
    reading = {"prosumer": "farm", "start": NOON, "import_kwh": 1, "export_kwh": 0}
    ok(street.put("buses/2", bus, token=dso["token"]))
    ok(street.post("rates", {"rates": [RATES]}, token=dso["token"]))
    ok(street.post("limits", {"limits": [limit]}, token=dso["token"]))
    ok(street.post("readings", {"readings": [reading]}, token=dso["token"]))
    ok(street.patch("prosumers/farm", {"bus": "2"}))
    refused(street.patch("prosumers/farm", {"bus": "9"}), 422)

    entries = street.pages("audit", 2)[seen:]

    kinds = ["network", "rates", "limits", "readings", "prosumer"]
    assert [entry["action"].partition(".")[0] for entry in entries] == kinds
    assert {entry["token_id"] for entry in entries[:4]} == {dso["id"]}
    assert (
        entries[4].items()
        >= {"role": "operator", "subject": "farm", "detail": {"bus": "2"}}.items()
    )
    assert len(ok(street.get("audit", action="network"))["items"]) == 2


@pytest.mark.parametrize(
    ("method", "path", "body"),
    [
        ("POST", "rates", {"rates": [RATES | {"start": QUARTER_PAST}]}),
        (
            "POST",
            "limits",
            {"limits": [{"start": NOON, "end": QUARTER_PAST, "import_limit_kw": 1}]},
        ),
        ("PUT", "tariff", {"valid_from": QUARTER_PAST, "import_rate": 0.3, "export_rate": 0}),
    ],
)
def test_periods_do_not_grow_around_a_change_of_rate_or_limit(api, method, path, body):
    street = Street(api, period_minutes=15).wired()
    ok(street.request(method, path, body))
    assert "inside a period" in refused(street.patch("", {"period_minutes": 60}), 409)
    ok(street.patch("", {"period_minutes": 5}))
