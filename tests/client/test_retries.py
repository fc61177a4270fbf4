import time
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime

import httpx
import pytest

from feedermarket_client import Client, ClientError, RefusedError, UnavailableError


@pytest.fixture(autouse=True)
def waits(monkeypatch):
    seconds = []
    monkeypatch.setattr(time, "sleep", seconds.append)
    return seconds


def scripted(*outcomes, **options):
    """A client whose requests meet these outcomes in turn, and the requests that it sent."""
    sent, script = [], iter(outcomes)

    def handle(request):
        sent.append(dict(request.headers))
        if isinstance(outcome := next(script), Exception):
            raise outcome
        return outcome

    http = httpx.Client(transport=httpx.MockTransport(handle))
    return Client("http://market.test", "secret", market="m", http=http, **options), sent


def test_post_keeps_its_key_through_retries_and_the_next_gets_another():
    done = httpx.Response(200, json={"round": 2})
    client, sent = scripted(httpx.ReadTimeout(""), httpx.Response(502), done, done)
    assert client.request("POST", "rounds") == {"round": 2}
    client.request("POST", "rounds")
    keys = [headers["idempotency-key"] for headers in sent]
    assert keys[0] == keys[1] == keys[2] != keys[3]


def test_retry_after_is_heeded_in_seconds_and_as_a_date(waits):
    later = format_datetime(datetime.now(UTC) + timedelta(seconds=50), usegmt=True)
    busy = [httpx.Response(429, headers={"Retry-After": value}) for value in ("7", later, "soon")]
    client, _ = scripted(*busy, httpx.Response(204))
    assert client.request("DELETE", "limits/1") is None
    assert 7 < waits[0] <= 7.25
    assert 30 < waits[1] <= 50.5
    assert waits[2] <= 1


def test_wait_of_more_than_a_minute_is_left_to_the_caller(waits):
    client, _ = scripted(httpx.Response(503, headers={"Retry-After": "3600"}))
    with pytest.raises(UnavailableError, match="503 Service Unavailable"):
        client.market()
    assert waits == []


def test_retries_run_out():
    client, sent = scripted(*[httpx.ConnectError("refused")] * 3, retries=2)
    with pytest.raises(UnavailableError, match=r"no reply from market\.test: refused") as caught:
        client.market()
    assert (len(sent), caught.value.status) == (3, None)


def test_refusal_is_not_retried_and_gives_its_detail():
    client, sent = scripted(httpx.Response(422, json={"detail": "prices: must rise"}))
    with pytest.raises(RefusedError) as caught:
        client.market()
    assert (caught.value.status, caught.value.detail, len(sent)) == (422, "prices: must rise", 1)


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        (httpx.Response(200, html="<h1>Router</h1>"), "is this the market's address"),
        (httpx.Response(308, headers={"Location": "https://market.test/"}), "https://market.test"),
    ],
)
def test_wrong_address_is_explained(reply, message):
    with pytest.raises(ClientError, match=message):
        scripted(reply)[0].market()


@pytest.mark.parametrize(("url", "token"), [("market.test", "t"), ("http://market.test", " \n")])
def test_unusable_address_or_token_is_refused_at_once(url, token):
    with pytest.raises(ValueError, match=r"url must start|token is empty"):
        Client(url, token)
