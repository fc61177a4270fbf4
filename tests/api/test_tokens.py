from datetime import timedelta

import pytest
from sqlalchemy import select

from app.periods import format_time, now
from app.storage.schema import all_tables
from tests.street import TERMS, Street, bearer, ok, refused


def test_a_secret_is_shown_once_and_stored_nowhere(street, db):
    issued = ok(street.post("tokens", {"role": "viewer"}, headers={"Idempotency-Key": "k"}))
    assert issued["token"] not in street.get("tokens").text
    with db.read() as tx:
        stored = [tx.execute(select(table)).all() for table in all_tables().tables.values()]
    assert issued["token"] not in str([tuple(row) for rows in stored for row in rows])
    assert issued["id"] in [token["id"] for token in street.pages("tokens", 1)]


def test_a_revoked_token_opens_nothing(street):
    issued = ok(street.post("tokens", {"role": "operator"}))
    ok(street.get("", token=issued["token"]))
    for _ in range(2):
        ok(street.delete(f"tokens/{issued['id']}"))
    assert "revoked" in refused(street.get("", token=issued["token"]), 401)
    refused(street.delete("tokens/none"), 404)


def test_a_token_expires(street, monkeypatch):
    expiry = now().replace(microsecond=0) + timedelta(hours=1)
    token = street.token("viewer", expires_at=format_time(expiry))
    ok(street.get("", token=token))
    monkeypatch.setattr("app.market.tokens.now", lambda: expiry)
    assert "expired" in refused(street.get("", token=token), 401)


def test_one_markets_operator_reaches_no_other_market_and_no_hosts_token(street):
    other = Street(street.client, id="other")
    operator = street.token("operator")
    foreign = ok(other.post("tokens", {"role": "viewer"}))["id"]
    host = ok(street.client.get("/v1/me"))["token_id"]
    for token_id in (foreign, host):
        refused(street.delete(f"tokens/{token_id}", token=operator), 404)
    for path in ("/v1/markets/other", "/v1/markets/absent"):
        refused(street.client.get(path, headers=bearer(operator)), 403)
    refused(street.client.get("/v1/markets/absent"), 404)
    new = street.client.post("/v1/markets", json=TERMS | {"id": "x"}, headers=bearer(operator))
    assert "host" in refused(new, 403)


@pytest.mark.parametrize(
    ("request_body", "cause"),
    [
        ({"role": "prosumer"}, "must name its member"),
        ({"role": "prosumer", "prosumer": "ghost"}, 'no member "ghost"'),
        ({"role": "dso", "prosumer": "farm"}, "leave it out"),
        ({"role": "admin"}, "role:"),
        ({"role": "dso", "expires_at": "2020-01-01T00:00:00Z"}, "expires_at: is in the past"),
    ],
)
def test_a_token_that_could_not_work_is_refused(street, request_body, cause):
    assert cause in refused(street.post("tokens", request_body), 422)
