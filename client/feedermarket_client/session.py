"""Each call of the client, written once as steps."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from datetime import datetime
from math import inf
from typing import Any

import httpx

from feedermarket_client.bids import Bid, Devices, set_points
from feedermarket_client.errors import NotFoundError, RefusedError
from feedermarket_client.period import Period
from feedermarket_client.replies import Dispatch, Market, Price, Query, in_utc
from feedermarket_client.retries import send
from feedermarket_client.steps import Steps


class Session:
    def __init__(
        self, url: str, token: str, market: str | None, retries: int, timeout_seconds: float
    ) -> None:
        if not url.lower().startswith(("http://", "https://")):
            raise ValueError("url must start with https:// or http://")
        token = token.strip()
        if not (token and token.isascii() and token.isprintable()):
            raise ValueError("token is empty, or holds a character that no token has")
        self._url = url.rstrip("/").removesuffix("/v1")
        self._headers = {"Authorization": f"Bearer {token}", "User-Agent": "feedermarket-client"}
        self._timeout = httpx.Timeout(timeout_seconds).as_dict()
        self._retries = retries
        self._market_id = market
        self._identity: dict[str, Any] | None = None
        self._market: Market | None = None

    def request(
        self, method: str, path: str, json: object = None, params: Mapping[str, Any] | None = None
    ) -> Steps[Any]:
        """Any route's JSON. A path that does not start with "/" is within the market."""
        if not path.startswith("/"):
            market_id = self._market_id or (yield from self._own("market"))
            path = f"/v1/markets/{market_id}/{path}".rstrip("/")
        request = httpx.Request(
            method,
            self._url + path,
            json=json,
            params=params and {k: _in_url(v) for k, v in params.items() if v is not None},
            headers=self._headers,
            extensions={"timeout": self._timeout},
        )
        return (yield from send(request, self._retries))

    def market(self) -> Steps[Market]:
        """The market's terms as they stand."""
        self._market = Market.from_json((yield from self.request("GET", "")))
        return self._market

    def member(self) -> Steps[str]:
        """The id of the token's member. RefusedError for a token of any other role."""
        return (yield from self._own("prosumer"))

    def query(self, start: datetime) -> Steps[Query]:
        """The open round of a period. ConflictError once the period is closed."""
        return Query.from_json((yield from self._own_route("GET", start, "queries")))

    def put_bid(self, start: datetime, bid: Bid) -> Steps[None]:
        """Replace the member's bid for a period. ConflictError once the period is closed."""
        yield from self._own_route("PUT", start, "bids", asdict(bid))

    def put_standing_bid(self, bid: Bid | Sequence[Bid]) -> Steps[None]:
        """The bid for periods that have no other: one, or one for each of the 24 local hours."""
        body = asdict(bid) if isinstance(bid, Bid) else {"by_hour": [asdict(one) for one in bid]}
        prosumer = yield from self.member()
        yield from self.request("PUT", f"prosumers/{prosumer}/standing-bid", body)

    def answer(self, start: datetime, devices: Devices) -> Steps[Bid]:
        """Answer the open round of a period for these devices."""
        query = yield from self.query(start)
        market = self._market or (yield from self.market())
        bid = Bid.from_devices(devices, query.prices, market.period_at(start))
        yield from self.put_bid(start, bid)
        return bid

    def dispatch(self, start: datetime, devices: Devices) -> Steps[Dispatch]:
        """Each device's set point in a cleared period. NotFoundError until it is cleared."""
        cleared = yield from self._own_route("GET", start, "quantities")
        market = self._market or (yield from self.market())
        period = market.period_at(start)
        bid = (yield from self._counted_bid(period, devices)) if cleared["own_bid"] else None
        if bid is None:
            bid, net_kwh = _following_the_price(market, period, devices, cleared)
        else:
            net_kwh = cleared["net_kwh"]
        points = set_points(devices, bid, net_kwh, period)
        total_kwh = round(sum(point.energy_kwh for point in points.values()), 6)
        return Dispatch(period, cleared["price"], total_kwh, points, cleared["own_bid"])

    def prices(self, start: datetime, end: datetime, bus: str | None = None) -> Steps[list[Price]]:
        """The final prices of a bus, by default the member's own."""
        if bus is None:
            prosumer = yield from self.member()
            bus = (yield from self.request("GET", f"prosumers/{prosumer}"))["bus"]
        prices: list[Price] = []
        params = {"start": start, "end": end, "bus": bus}
        while True:
            page = yield from self.request("GET", "prices", params=params)
            prices += map(Price.from_json, page["items"])
            if page["next"] is None:
                return prices
            params["cursor"] = page["next"]

    def outlook(self, bus: str | None = None) -> Steps[list[Price]]:
        """Indicative prices for the periods of the next 24 hours that are not cleared yet."""
        outlook = yield from self.request("GET", "outlook", params={"bus": bus})
        return [Price.from_json(item) for item in outlook["items"]]

    def _counted_bid(self, period: Period, devices: Devices) -> Steps[Bid | None]:
        """The bid that the market holds. After a lost reply it may not be the last one sent."""
        try:
            bid = Bid(**(yield from self._own_route("GET", period.start, "bids")))
        except NotFoundError:  # old bids are deleted
            return None
        if bid.devices.keys() == devices.keys():
            return bid
        return Bid.from_devices(devices, bid.prices, period)

    def _own_route(
        self, method: str, start: datetime, kind: str, json: object = None
    ) -> Steps[Any]:
        prosumer = yield from self.member()
        return (yield from self.request(method, f"{period_path(start)}/{kind}/{prosumer}", json))

    def _own(self, key: str) -> Steps[str]:
        """The token's "market" or "prosumer"."""
        self._identity = self._identity or (yield from self.request("GET", "/v1/me"))
        assert self._identity is not None
        if self._identity[key] is None:
            advice = "pass market= to the client" if key == "market" else "use a member's token"
            raise RefusedError(f"this {self._identity['role']} token has no {key}; {advice}")
        return str(self._identity[key])


def period_path(start: datetime) -> str:
    return f"periods/{_in_url(start)}"


def _in_url(value: Any) -> Any:
    return (
        in_utc(value).isoformat().replace("+00:00", "Z") if isinstance(value, datetime) else value
    )


def _following_the_price(
    market: Market, period: Period, devices: Devices, cleared: Mapping[str, Any]
) -> tuple[Bid, float]:
    """For a home whose bid did not count: its own choice at the price, within its envelope."""
    price = cleared["price"]
    prices = sorted({market.price_floor, price, market.price_cap})
    bid = Bid.from_devices(devices, prices, period)
    most_import_kwh, most_export_kwh = (
        inf if cleared[limit] is None else cleared[limit] * period.hours
        for limit in ("import_limit_kw", "export_limit_kw")
    )
    return bid, min(max(bid.net_kwh()[prices.index(price)], -most_export_kwh), most_import_kwh)
