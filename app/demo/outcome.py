"""What the day came to, as the operator reads it back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from app.demo.players import Players
from app.periods import format_time
from app.pricing.case import Case
from app.pricing.clearing import clear_at_one_price
from app.pricing.problem import Problem

Json = Mapping[str, Any]


@dataclass(frozen=True)
class Hour:
    local_start: datetime
    result: Json
    voltages_pu: Sequence[float]
    one_price_voltages_pu: Sequence[float]  # had the same bids met a price that ignores the wires


@dataclass(frozen=True)
class Outcome:
    hours: Sequence[Hour]
    statements: Sequence[Json]
    balance: Json


def read_outcome(players: Players) -> Outcome:
    day = {"start": players.start, "end": players.end}
    everyone = {"limit": len(players.members)}
    return Outcome(
        hours=[_hour(players, start) for start in players.grid.starts(players.start, players.end)],
        statements=players.operator.request("GET", "statements", params=day | everyone)["items"],
        balance=players.operator.request("GET", "balance", params=day),
    )


def _hour(players: Players, start: datetime) -> Hour:
    result, case = (
        players.operator.request("GET", f"periods/{format_time(start)}/{route}")
        for route in ("clearing", "case")
    )
    at_one_price = clear_at_one_price(Problem.from_case(Case.model_validate(case)))
    return Hour(
        local_start=start.astimezone(players.grid.zone),
        result=result,
        voltages_pu=[bus["ac_voltage_pu"] or float("nan") for bus in result["buses"]],
        one_price_voltages_pu=at_one_price.ac_voltage_pu.tolist(),
    )
