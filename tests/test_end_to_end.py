"""A market's first period through a real server, each party with its own token."""

import json
import socket
from decimal import Decimal

from tests.server import Server, run_command
from tests.street import NOON, PUMP_BID, Street, bearer, ok

PERIOD = f"periods/{NOON}"


def run_one_period(host):
    street = Street(host).wired(["farm", "roof"])
    ok(street.bid("farm", devices={"secret-pump": [24, 4]}))
    ok(street.bid("roof", generation_kwh=1, devices={}))
    assert street.bid("farm", devices={"secret-pump": [4, 24]}).status_code == 422
    street.clear()
    readings = [
        {"prosumer": "farm", "start": NOON, "import_kwh": 16.5, "export_kwh": 0},
        {"prosumer": "roof", "start": NOON, "import_kwh": 0, "export_kwh": 1},
    ]
    ok(street.post("readings", {"readings": readings}, token=street.token("dso")))
    ok(street.post(f"{PERIOD}/settlement"))
    return street


def what_was_stored(street):
    paths = ("network", "prices", f"{PERIOD}/clearing", f"{PERIOD}/settlement", "statements")
    return {path: ok(street.get(path)) for path in paths}


def test_a_period_is_priced_and_settled_and_outlives_a_restart(tmp_path, blank_database_url):
    with Server(tmp_path, blank_database_url) as server:
        token = run_command("token", "--role", "operator", database_url=blank_database_url).stdout
        with server.client(token.strip()) as host:
            street = run_one_period(host)
            stored = what_was_stored(street)
            server.stop()
            server.start()
            assert what_was_stored(street) == stored
            own_bid = ok(street.get(f"{PERIOD}/bids/farm", token=street.tokens["farm"]))

    assert own_bid == PUMP_BID | {"devices": {"secret-pump": [24, 4]}}
    # With the roof's 1 kWh the line allows the pump 16.6, which it wants at 0.37.
    assert [price["price"] for price in stored["prices"]["items"]] == [0.3, 0.37]
    settlement = stored[f"{PERIOD}/settlement"]
    assert [
        (line["charge"], line["allocation"], line["payment"]) for line in settlement["lines"]
    ] == [
        ("6.105000", "1.155000", "4.950000"),
        ("-0.370000", "-0.070000", "-0.300000"),
    ]
    assert Decimal(settlement["nem_bill"]) == Decimal("15.5") * Decimal("0.30")
    log = server.log_path.read_text()
    assert all(json.loads(line)["message"] for line in log.splitlines())
    assert [
        secret for secret in (token.strip(), *street.tokens.values(), "pump") if secret in log
    ] == []


def test_a_body_past_its_limit_is_refused_before_it_is_sent(server, host_token):
    with server.client(host_token) as host:
        Street(host)
    [authorization] = bearer(host_token).values()
    head = (
        "PUT /v1/markets/street/network HTTP/1.1\r\nHost: localhost\r\n"
        f"Authorization: {authorization}\r\nContent-Length: {128 * 2**20 + 1}\r\n\r\n"
    )
    with socket.create_connection(("127.0.0.1", server.port), timeout=60) as connection:
        connection.sendall(head.encode())
        assert connection.recv(1000).startswith(b"HTTP/1.1 413")
