"""The operator, the DSO and the members, each calling the API with a token of its own."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from typing import Any

from app.demo.community import EXPORT_RATE, IMPORT_RATE, PEAK_IMPORT_RATE, Community, Home
from app.periods import PeriodGrid, format_time
from feedermarket_client import Bid, Client, Device

MARKET_ID = "demo"
CURRENCY = "USD"
_GATE = timedelta(minutes=10)


@dataclass
class Member:
    home: Home
    token: str
    client: Client
    storage: dict[str, Device]
    bids_by_hour: dict[int, Bid] = field(default_factory=dict)

    def answer(self, start: datetime, hour: int) -> None:
        self.bids_by_hour[hour] = self.client.answer(start, self._devices(hour))

    def run(self, start: datetime, hour: int) -> float:
        """Keep to the set points. What the meter then shows is returned."""
        dispatch = self.client.dispatch(start, self._devices(hour))
        for name, device in self.storage.items():
            self.storage[name] = device.after(dispatch.set_points[name].energy_kwh)
        return dispatch.net_kwh

    def leave_standing_bids(self) -> None:
        # A day on which the clocks go forward lacks an hour, and the nearest stands in.
        hours = [min(self.bids_by_hour, key=lambda bid: abs(bid - hour)) for hour in range(24)]
        self.client.put_standing_bid([self.bids_by_hour[hour] for hour in hours])

    def _devices(self, hour: int) -> dict[str, Device]:
        return self.home.house_and_roof(hour) | self.storage


class Players:
    def __init__(
        self, community: Community, day: date, connect: Callable[[str], Client], host_token: str
    ) -> None:
        """Opens the market, and sets it up for the day."""
        self.grid = PeriodGrid(community.zone, 60)
        self.start, self.end = self.grid.midnight(day), self.grid.midnight(day + timedelta(days=1))
        self._cleared_until = self._settled_until = self.end
        self._is_tight = False  # a second round only helps while bids, not a rate, set the price

        host = connect(host_token)
        host.request("POST", "/v1/markets", _terms(community))
        self.operator_token = host.request("POST", "tokens", {"role": "operator"})["token"]
        self.operator = connect(self.operator_token)
        self._dso = connect(self.operator.request("POST", "tokens", {"role": "dso"})["token"])
        self._dso.request("PUT", "network", community.network.model_dump(exclude_none=True))
        self._dso.request("PUT", "tariff", _tariff(self.start))
        self.members = []
        for home in community.homes:
            details = {"id": home.id, "name": home.name, "bus": home.bus}
            token = self.operator.request("POST", "prosumers", details)["token"]
            self.members.append(Member(home, token, connect(token), home.storage(self.end)))

    def play(self, start: datetime) -> None:
        """One period's whole life: the rounds, the clearing, the meters and the settlement."""
        hour = start.astimezone(self.grid.zone).hour
        for ending in ["rounds", "clearing"] if self._is_tight else ["clearing"]:
            for member in self.members:
                member.answer(start, hour)
            result = self._operate("POST", start, ending)
        self._is_tight = result["regime"] == "balanced" or bool(result["binding"])
        self._settle(start, {member.home.id: member.run(start, hour) for member in self.members})

    def keep_up(self, moment: datetime) -> None:
        """Carry on past the day, on the standing bids: clear what is near, settle what is over."""
        for start in self.grid.starts(self._cleared_until, moment + _GATE):
            self._operate("POST", start, "clearing")
            self._cleared_until = start + self.grid.length
        for start in self.grid.starts(self._settled_until, self.grid.floor(moment)):
            cleared = self._operate("GET", start, "clearing")["prosumers"]
            self._settle(start, {member["id"]: member["net_kwh"] for member in cleared})
            self._settled_until = start + self.grid.length

    def _settle(self, start: datetime, net_kwh: Mapping[str, float]) -> None:
        readings = [
            {
                "prosumer": member,
                "start": format_time(start),
                "import_kwh": round(max(net, 0), 3),
                "export_kwh": round(max(-net, 0), 3),
            }
            for member, net in net_kwh.items()
        ]
        if readings:
            self._dso.request("POST", "readings", {"readings": readings})
        self._operate("POST", start, "settlement")

    def _operate(self, method: str, start: datetime, route: str) -> Any:
        return self.operator.request(method, f"periods/{format_time(start)}/{route}")


def _terms(community: Community) -> dict[str, object]:
    return {
        "id": MARKET_ID,
        "name": f"Demo: {community.name}",
        "timezone": community.zone.key,
        "currency": CURRENCY,
        "period_minutes": 60,
        "price_floor": -0.10,
        "price_cap": 1.50,
    }


def _tariff(valid_from: datetime) -> dict[str, object]:
    return {
        "valid_from": format_time(valid_from),
        "import_rate": IMPORT_RATE,
        "export_rate": EXPORT_RATE,
        "rules": [{"start": "17:00", "end": "21:00", "import_rate": PEAK_IMPORT_RATE}],
    }
