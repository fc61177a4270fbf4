"""A market on the two-bus feeder, driven through the API, with numbers that work out by hand.

The line allows 15.6 kWh an hour. The farm's pump wants 18 at the import rate of 0.30, which makes
the price 0.42.
"""

import json

from tests.shared import ROOT

TWO_BUS = json.loads((ROOT / "tests/cases/two-bus.json").read_text())
NETWORK = TWO_BUS["network"]
PUMP_BID = TWO_BUS["prosumers"][0]["bid"]

TERMS = {
    "id": "street",
    "timezone": "Europe/Berlin",
    "currency": "EUR",
    "period_minutes": 60,
    "price_floor": TWO_BUS["price_floor"],
    "price_cap": TWO_BUS["price_cap"],
    "power_flow": "linear",
}
RATES = {"start": "2020-01-01T00:00:00Z", "end": "2040-01-01T00:00:00Z", **TWO_BUS["rates"]}
NOON = "2026-06-01T12:00:00Z"
ONE = "2026-06-01T13:00:00Z"
TWO = "2026-06-01T14:00:00Z"


def ok(response):
    """The JSON of a reply that must have succeeded."""
    assert response.is_success, f"{response.status_code} {response.text}"
    return response.json() if response.content else None


def refused(response, status):
    """The `detail` of a reply that must be a problem of this status."""
    assert response.status_code == status, f"{response.status_code} {response.text}"
    assert response.headers["content-type"] == "application/problem+json"
    return response.json()["detail"]


def bearer(token):
    return {"Authorization": f"Bearer {token}"}


class Street:
    """Requests to one market. Paths are relative to it, and `token` replaces the host's."""

    def __init__(self, client, **terms):
        self.client = client
        self.terms = TERMS | terms
        self.path = f"/v1/markets/{self.terms['id']}"
        self.tokens = {}
        ok(client.post("/v1/markets", json=self.terms))

    def wired(self, members=("farm",), network=NETWORK):
        """With its network, its rates, and these members at bus 1."""
        ok(self.put("network", network))
        ok(self.post("rates", {"rates": [RATES]}))
        for member in members:
            self.join(member)
        return self

    def join(self, member, **details):
        registered = ok(self.post("prosumers", {"id": member, "bus": "1", **details}))
        self.tokens[member] = registered["token"]
        return registered["token"]

    def token(self, role, **details):
        return ok(self.post("tokens", {"role": role, **details}))["token"]

    def bid(self, member="farm", start=NOON, **changes):
        path = f"periods/{start}/bids/{member}"
        return self.put(path, PUMP_BID | changes, token=self.tokens[member])

    def clear(self, start=NOON):
        return ok(self.post(f"periods/{start}/clearing"))

    def request(self, method, path, body=None, *, token=None, headers=None, **options):
        headers = (bearer(token) if token else {}) | (headers or {})
        url = f"{self.path}/{path}" if path else self.path
        return self.client.request(method, url, json=body, headers=headers, **options)

    def get(self, path, *, token=None, **parameters):
        return self.request("GET", path, token=token, params=parameters or None)

    def pages(self, path, limit, **parameters):
        """Every item of a list, read `limit` at a time."""
        page = ok(self.get(path, limit=limit, **parameters))
        items = page["items"]
        while page["next"]:
            page = ok(self.get(path, limit=limit, cursor=page["next"], **parameters))
            items += page["items"]
        return items

    def post(self, path, body=None, **options):
        return self.request("POST", path, body, **options)

    def put(self, path, body=None, **options):
        return self.request("PUT", path, body, **options)

    def patch(self, path, body=None, **options):
        return self.request("PATCH", path, body, **options)

    def delete(self, path, **options):
        return self.request("DELETE", path, **options)
