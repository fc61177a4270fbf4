from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

from app.market import idempotency
from app.periods import now
from tests.street import NOON, ok, refused

KEY = {"Idempotency-Key": "first"}
ROUNDS = f"periods/{NOON}/rounds"


def later(monkeypatch, **delay):
    monkeypatch.setattr(idempotency, "now", lambda: now() + timedelta(**delay))


def test_a_repeat_replays_the_reply_less_its_secret(street):
    first, again = (street.post("tokens", {"role": "dso"}, headers=KEY) for _ in range(2))
    assert (again.status_code, again.json()) == (201, first.json() | {"token": None})
    assert again.headers["idempotency-replayed"] == "true"
    assert len(ok(street.get("tokens"))["items"]) == 2  # with the farm's


def test_another_body_or_route_under_the_same_key_is_refused(street):
    ok(street.post("tokens", {"role": "dso"}, headers=KEY))
    assert "another request" in refused(street.post("tokens", {"role": "viewer"}, headers=KEY), 422)
    assert "another request" in refused(street.post(ROUNDS, headers=KEY), 422)


def test_each_token_has_keys_of_its_own(street):
    operator = street.token("operator")
    rounds = [ok(street.post(ROUNDS, headers=KEY, token=token)) for token in (None, operator, None)]
    assert rounds == [{"round": 2}, {"round": 3}, {"round": 2}]


def test_a_refusal_does_not_use_up_its_key(street):
    refused(street.post("prosumers", {"id": "new", "bus": "9"}, headers=KEY), 422)
    assert ok(street.post("prosumers", {"id": "new", "bus": "1"}, headers=KEY))["token"]


def test_repeats_that_arrive_together_run_once(street):
    with ThreadPoolExecutor(8) as pool:
        replies = pool.map(lambda _: street.post("tokens", {"role": "dso"}, headers=KEY), range(8))
    assert len({ok(reply)["id"] for reply in replies}) == 1


def test_a_key_whose_process_died_is_free_again(street, monkeypatch):
    with monkeypatch.context() as dying:
        dying.setattr(idempotency, "keep", lambda *_: None)
        street.post(f"periods/{NOON}/clearing", headers=KEY)
    later(monkeypatch, minutes=3)
    assert ok(street.post(f"periods/{NOON}/clearing", headers=KEY))["status"] == "optimal"


def test_a_key_is_forgotten_after_a_day(street, db, monkeypatch):
    rounds = []
    for hours in (0, 23, 25):
        later(monkeypatch, hours=hours)
        idempotency.forget_old(db)
        rounds.append(ok(street.post(ROUNDS, headers=KEY))["round"])
    assert rounds == [2, 2, 3]
