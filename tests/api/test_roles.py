"""Every route with every role. A route that is missing from the table fails the first test."""

import re

import pytest

from app.api.guard import GuardedRoute
from tests.ledger import meter, settle
from tests.street import NOON, PUMP_BID, Street, bearer, ok

OPEN = {
    "/healthz",
    "/readyz",
    "/metrics",
    "/openapi.json",
    "/docs",
    "/docs/assets",
    "/docs/oauth2-redirect",
}

# M is a market and P one of its periods. The operator may call every route.
ROUTES_BY_OTHER_ROLES = {
    "dso prosumer viewer": """
        GET /v1/me, GET /v1/markets, GET M, GET M/rates, GET M/tariff, GET P, GET P/clearing,
        GET M/clearings, GET M/prices, GET M/outlook, GET M/events, GET M/feeds/evcc,
        GET M/feeds/emhass, GET M/feeds/home-assistant, GET M/feeds/openadr
    """,
    "prosumer viewer": """
        GET P/settlement, GET P/settlement/versions, GET M/settlements, GET M/balance
    """,
    "dso": """
        PUT M/network, GET M/network, POST M/network/upload, PUT M/buses/{id}, GET M/buses/{id},
        DELETE M/buses/{id}, POST M/rates, POST M/rates/upload, PUT M/tariff, POST M/tariff/upload,
        POST M/limits, GET M/limits, DELETE M/limits/{id}, POST M/readings, POST M/readings/upload,
        GET P/missing-readings, POST M/revenue-readings, GET M/revenue-readings, GET M/clock,
        POST /v1/clearings/preview
    """,
    "prosumer": """
        GET M/prosumers/{prosumer}, GET P/queries/{prosumer}, PUT P/bids/{prosumer},
        GET P/bids/{prosumer}, PUT M/prosumers/{prosumer}/standing-bid,
        GET M/prosumers/{prosumer}/standing-bid, DELETE M/prosumers/{prosumer}/standing-bid,
        GET P/quantities/{prosumer}, GET M/readings, GET M/prosumers/{prosumer}/lines,
        GET M/statements, GET M/statements.csv, GET M/issued-statements,
        GET M/issued-statements/{number}, GET M/issued-statements/{number}.csv,
        GET M/issued-statements/{number}.pdf
    """,
    "": """
        POST /v1/markets, PATCH M, GET M/audit, POST M/tokens, GET M/tokens, DELETE M/tokens/{id},
        POST M/prosumers, GET M/prosumers, POST M/prosumers/upload, PATCH M/prosumers/{prosumer},
        DELETE M/prosumers/{prosumer}, GET P/bids, POST P/rounds, POST P/clearing, GET P/case,
        POST P/settlement, POST M/settlements, GET M/unsettled-periods, GET M/missed-bids,
        POST M/closings, GET M/closings, GET M/closings/{month},
        GET M/closings/{month}/statements.csv, GET M/closings/{month}/reconciliation.csv
    """,
}
ROLES_OF = {
    (method, re.sub("^M", "/v1/markets/{market}", re.sub("^P", "M/periods/{start}", path))): {
        "operator",
        *roles.split(),
    }
    for roles, routes in ROUTES_BY_OTHER_ROLES.items()
    for method, path in map(str.split, routes.split(","))
}
READS = [path for method, path in ROLES_OF if method == "GET"]
PLACES = {"market": "street", "start": NOON, "prosumer": "farm", "id": "none"}
PLACES |= {"month": "2026-06", "number": 1}


@pytest.fixture
def tokens(street):
    """A token for each role, in a market with a settled period and a closed month."""
    neighbour = street.join("neighbour", bus="0")
    bid = PUMP_BID | {"devices": {"sauna": [24, 20]}}
    for path in (f"periods/{NOON}/bids/farm", "prosumers/farm/standing-bid"):
        ok(street.put(path, bid, token=street.tokens["farm"]))
    street.clear()
    meter(street, farm=20, neighbour=-1)
    settle(street)
    ok(street.post("closings", {"month": "2026-06"}))
    roles = {role: street.token(role) for role in ("operator", "dso", "viewer")}
    return roles | {"prosumer": street.tokens["farm"], "neighbour": neighbour}


def call(api, method, path, token, **parameters):
    # An event stream has no end, so it is given a header that is refused once the caller is let in.
    headers = bearer(token) | {"Last-Event-ID": "none"}
    return api.request(method, path.format(**PLACES), headers=headers, params=parameters)


def test_the_table_knows_every_route(api):
    guarded = [route for route in api.app.routes if isinstance(route, GuardedRoute)]
    assert {(method, route.path) for route in guarded for method in route.methods} == set(ROLES_OF)
    assert {route.path for route in api.app.routes if route not in guarded} == OPEN


@pytest.mark.parametrize("role", ["operator", "dso", "prosumer", "viewer"])
def test_each_role_is_let_into_its_routes_and_no_others(api, tokens, role):
    statuses = {route: call(api, *route, tokens[role]).status_code for route in ROLES_OF}
    forbidden = {route for route, status in statuses.items() if status == 403}
    assert forbidden == {route for route, roles in ROLES_OF.items() if role not in roles}
    assert set(statuses.values()) <= {200, 204, 403, 404, 409, 422}


def test_every_route_wants_a_token_of_its_own_market(api, street):
    stranger = Street(api, id="other").token("operator")
    for method, path in ROLES_OF:
        assert call(api, method, path, "fm_unknown").status_code == 401
        assert "{market}" not in path or call(api, method, path, stranger).status_code == 403


def test_a_member_reaches_nothing_of_another(api, tokens):
    for method, path in ROLES_OF:
        if "{prosumer}" in path or "{number}" in path:
            assert call(api, method, path, tokens["neighbour"]).status_code in (403, 404), path
    for path in READS:
        assert not call(api, "GET", path, tokens["neighbour"], prosumer="farm").is_success, path


@pytest.mark.parametrize(
    ("reader", "hidden"),
    [
        ("operator", ["sauna"]),
        ("dso", ["sauna", "payment"]),
        ("neighbour", ["sauna", "farm", "voltage_pu", "flow_kw", "0.93"]),
        ("viewer", ["sauna", "farm", "neighbour", "voltage_pu", "flow_kw", "0.93"]),
    ],
)
def test_no_reply_holds_what_its_reader_may_not_know(api, tokens, reader, hidden):
    def all_seen_by(name):
        replies = (call(api, "GET", path, tokens[name]) for path in READS)
        text = " ".join(reply.text for reply in replies if reply.is_success)
        return re.sub(r'"solve_seconds":[^,}]*', "", text)

    seen, seen_by_those_who_may = (
        all_seen_by(reader),
        all_seen_by("prosumer") + all_seen_by("operator"),
    )
    assert [word for word in hidden if word in seen] == []
    assert [word for word in hidden if word in seen_by_those_who_may] == hidden
