"""Requests made up from the OpenAPI document, valid and not, sent to a market that is in use."""

from contextlib import ExitStack
from itertools import count

import pytest
import requests
import schemathesis
from hypothesis import HealthCheck, settings
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import response_schema_conformance

from tests.api.snapshot import current
from tests.ledger import run_period
from tests.server import Server, run_command
from tests.services import postgres_database
from tests.street import NOON, ONE, Street, bearer, ok

config = schemathesis.Config.from_dict({"seed": 1, "generation": {"max-examples": 10}})
schema = schemathesis.openapi.from_dict(current(), config=config)

# Made-up names are turned away at the door, so each request is also sent with real ones.
REAL_PLACES = {"prosumer": "farm", "id": "1", "month": "2026-06", "number": 1}
_market_numbers = count()


@pytest.fixture(scope="module", params=["sqlite", "postgres"])
def host(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("fuzz")
    with ExitStack() as stack:
        url = f"sqlite:///{folder}/market.db"
        if request.param == "postgres":
            url = stack.enter_context(postgres_database())
        token = run_command("token", database_url=url).stdout.strip()
        server = stack.enter_context(Server(folder, url))
        yield (
            stack.enter_context(server.client(token)),
            stack.enter_context(requests.Session()),
            token,
        )


@pytest.fixture
def market(host):
    """One for each operation, so that what one deletes is there for the next."""
    client, *_ = host
    street = Street(client, id=f"m{next(_market_numbers)}").wired()
    ok(street.bid(start=ONE))
    run_period(street, farm=2)
    ok(street.post("closings", {"month": "2026-06"}))
    return street.terms["id"]


@schema.parametrize()
@settings(suppress_health_check=list(HealthCheck))
def test_no_request_makes_the_service_fail_or_reply_outside_its_document(case, host, market):
    client, session, token = host
    headers = bearer(token) | {"Last-Event-ID": "none"}  # a stream that is let through has no end
    made_up = case.path_parameters or {}
    real = REAL_PLACES | {"market": market, "start": NOON if case.method == "GET" else ONE}
    for places in (made_up | {"market": market}, real):
        case.path_parameters = {name: places[name] for name in made_up}
        response = case.call(base_url=str(client.base_url), session=session, headers=headers)
        case.validate_response(response, checks=[not_a_server_error, response_schema_conformance])
