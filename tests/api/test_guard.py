import json
import logging

import pytest
from fastapi.testclient import TestClient

from app.api.guard import guarded_router
from app.api.service import build_api
from app.api.throttle import Throttle
from app.errors import TooFastError
from app.logs import JsonFormatter
from app.settings import Settings
from tests.street import NOON, PUMP_BID, bearer, ok, refused

BID = f"periods/{NOON}/bids/farm"
KIB = 1024


def test_a_route_that_does_not_say_who_may_call_it_does_not_start():
    with pytest.raises(TypeError, match="@allow"):
        guarded_router("Test").get("/secret")(lambda: None)


@pytest.mark.parametrize(
    "header", [b"", b"Bearer", b"Basic abc", b"Bearer nonsense", b"Bearer \xff"]
)
def test_without_a_valid_token_the_body_is_not_even_parsed(street, header):
    reply = street.put(BID, content="{broken", headers={"Authorization": header})
    assert "token" in refused(reply, 401)
    assert reply.headers["www-authenticate"] == "Bearer"


@pytest.mark.parametrize(("path", "limit"), [(BID, 256 * KIB), ("tariff", KIB * KIB)])
def test_a_body_past_its_limit_is_refused_with_or_without_a_length(street, path, limit):
    padded = json.dumps(PUMP_BID).ljust(limit).encode()
    assert street.put(path, content=padded).status_code != 413
    assert "limit of" in refused(street.put(path, content=padded + b" "), 413)
    assert "limit of" in refused(street.put(path, content=iter([padded, b" "])), 413)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "body: is required"),
        (b"[]", "must be a JSON object"),
        (b'{"prices": [1,]}', "line 1, column 15"),
        (b"[" * 33 + b"]" * 33, "nested more than 32"),
        (b"[" * 100_000, "nested more than 32"),
        (b'{"prices": [], "prices": []}', '"prices" is given twice'),
        (b'{"\xff\xfe": 1}', "not UTF-8"),
        (b'{"\\ud800": 1}', "unicode"),
    ],
    ids=range(8),
)
def test_a_body_that_is_not_a_document_is_refused_with_its_cause(street, content, cause):
    assert cause in refused(street.put(BID, content=content), 422)


def test_json_is_read_whatever_curl_or_windows_calls_it(street):
    form = {"Content-Type": "application/x-www-form-urlencoded"}
    for encoding in ("utf-8", "utf-8-sig", "utf-16"):
        assert ok(street.put(BID, content=json.dumps(PUMP_BID).encode(encoding), headers=form))


def test_an_unknown_parameter_or_key_is_never_ignored(street):
    assert "use bus" in refused(street.get("prices", buss="1"), 422)
    assert "dry_run" in refused(street.post(f"periods/{NOON}/clearing", {"dry_run": True}), 422)
    assert ok(street.get(f"periods/{NOON}"))["state"] == "open"


def test_an_unknown_route_is_a_problem_too(street):
    assert "no route" in refused(street.get("nothing"), 404)
    assert "no route" in refused(street.delete("prices"), 405)
    refused(street.client.get("/v1/markets/a%00b"), 404)
    refused(street.get("prosumers/a%00b"), 422)


def test_a_bucket_holds_one_second_and_refills_evenly():
    moment = [0.0]
    throttle = Throttle(4, clock=lambda: moment[0])
    for moment[0], allowed in ((0, 4), (0.5, 2), (60, 4)):
        for _ in range(allowed):
            throttle.admit("a")
        with pytest.raises(TooFastError):
            throttle.admit("a")
    throttle.admit("b")


def test_only_members_and_viewers_are_held_to_a_rate(street):
    street.client.app.state.throttle = Throttle(2, clock=lambda: 0)
    tokens = [street.tokens["farm"], street.token("viewer"), street.token("dso"), None]
    third_replies = [[street.get("", token=token) for _ in range(3)][-1] for token in tokens]
    assert [reply.status_code for reply in third_replies] == [429, 429, 200, 200]
    assert third_replies[0].headers["retry-after"] == "1"


def test_a_failure_is_logged_under_the_requests_id_without_what_it_quotes(
    street, monkeypatch, caplog
):
    def fail(_tx, _market, _start, _member, stored):
        raise RuntimeError(stored.bid.devices)

    monkeypatch.setattr("app.storage.bids.put", fail)
    caplog.handler.setFormatter(JsonFormatter())
    with caplog.at_level(logging.INFO, "app"):
        reply = street.bid(devices={"sauna": [9, 1]})
    failure, request = (json.loads(line) for line in caplog.text.splitlines()[-2:])
    assert reply.headers["x-request-id"] in refused(reply, 500)
    assert failure["request_id"] == request["request_id"] == reply.headers["x-request-id"]
    assert failure["error"].endswith("RuntimeError")
    assert (request["status"], request["market"]) == (500, "street")
    assert "sauna" not in caplog.text + reply.text


def test_browsers_are_let_in_only_from_the_origins_set(sqlite_url):
    def allowed_origin(origin, **settings):
        asking = {"Origin": origin, "Access-Control-Request-Method": "PUT"}
        with TestClient(build_api(Settings(database_url=sqlite_url, **settings))) as client:
            return client.options("/v1/me", headers=asking).headers.get(
                "access-control-allow-origin"
            )

    listed = "https://a.example, https://b.example"
    assert allowed_origin("https://b.example", cors_origins=listed) == "https://b.example"
    assert allowed_origin("https://c.example", cors_origins=listed) is None
    assert allowed_origin("https://b.example") is None


def test_a_process_is_ready_only_with_a_migrated_database(api, blank_database_url):
    assert api.get("/readyz").status_code == 200
    with TestClient(build_api(Settings(database_url=blank_database_url))) as client:
        assert client.get("/healthz").status_code == 200
        assert "migrate" in refused(client.get("/readyz"), 503)


def test_a_database_that_is_away_is_a_503(tmp_path):
    settings = Settings(database_url=f"sqlite:///{tmp_path}/absent/market.db")
    with TestClient(build_api(settings)) as client:
        assert "not available" in refused(client.get("/v1/me", headers=bearer("x")), 503)


@pytest.mark.parametrize("path", ["rates", "limits", "readings"])
def test_a_long_list_is_refused_at_its_first_fault(street, path):
    detail = refused(street.post(path, {path: [0] * 100_000}), 422)
    assert detail == f"{path}[0]: must be a JSON object"
