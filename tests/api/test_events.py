import json
from contextlib import ExitStack, contextmanager

import pytest

from app.api.broadcasts import MOST_STREAMS_A_TOKEN
from app.storage import events, markets
from tests.street import NOON, ONE, Street, bearer, ok, refused


@contextmanager
def listening(host, token, headers=None):
    """The stream's messages as they come, each as its fields. The first only sets the id."""

    def messages(lines):
        message = {}
        for line in lines:
            if name := line.partition(": ")[0]:
                message[name] = line.partition(": ")[2]
            elif message:
                yield message
                message = {}

    path = "/v1/markets/street/events"
    with host.stream("GET", path, headers=bearer(token) | (headers or {})) as reply:
        assert reply.headers["content-type"].startswith("text/event-stream")
        yield messages(reply.iter_lines())


def next_event(messages):
    message = next(messages)
    return int(message["id"]), message["event"], json.loads(message["data"])


@pytest.fixture
def host(server, host_token):
    with server.client(host_token) as client:
        yield client


def test_stream_announces_what_another_process_did_resumes_and_ends_with_its_token(host, street):
    # `street` acts through an API in this process, and the server learns of it from the database.
    viewer = ok(street.post("tokens", {"role": "viewer"}))
    street.clear(ONE)
    with listening(host, viewer["token"]) as messages:
        assert next(messages)["id"] == "1"
        Street(street.client, id="other").wired().clear()
        ok(street.post(f"periods/{NOON}/rounds"))
        street.clear(NOON)
        street.clear(NOON)
        assert next_event(messages) == (2, "round", {"start": NOON, "round": 2})
        assert next_event(messages) == (3, "prices", {"start": NOON})

    with listening(host, viewer["token"], {"Last-Event-ID": "999"}) as messages:
        assert next(messages)["id"] == "3"

    with listening(host, viewer["token"], {"Last-Event-ID": "2"}) as messages:
        next(messages)
        assert next_event(messages) == (3, "prices", {"start": NOON})
        ok(street.delete(f"tokens/{viewer['id']}"))
        assert list(messages) == []


@pytest.mark.parametrize("backend", ["postgres"])
def test_open_streams_starve_no_request_and_do_not_hold_up_a_shutdown(server, host, street):
    # More streams than the server has threads (40) or database connections (15).
    tokens = [street.token("viewer"), street.token("viewer")]
    with ExitStack() as stack:
        streams = [
            stack.enter_context(listening(host, token)) for token in tokens * MOST_STREAMS_A_TOKEN
        ]
        for messages in streams:
            next(messages)
        one_more = host.get(f"{street.path}/events", headers=bearer(tokens[0]))
        assert "32 streams open" in refused(one_more, 429)
        ok(host.post(f"{street.path}/periods/{NOON}/clearing"))
        assert {next_event(messages)[1] for messages in streams} == {"prices"}
        server.stop()
        assert [list(messages) for messages in streams] == [[]] * len(streams)
    assert "timeout graceful shutdown" not in server.log_path.read_text()


def test_last_event_id_must_be_a_number(street):
    reply = street.request("GET", "events", headers={"Last-Event-ID": "yesterday"})
    assert "last-event-id" in refused(reply, 422).lower()


def test_only_the_latest_events_are_kept(street, db, monkeypatch):
    monkeypatch.setattr(events, "KEPT_EVENTS", 2)
    for _ in range(3):
        ok(street.post(f"periods/{NOON}/rounds"))
    with db.read() as tx:
        kept = events.after(tx, markets.get(tx, "street").key, 0)
    assert [(event.id, event.round) for event in kept] == [(2, 3), (3, 4)]
