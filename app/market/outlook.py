"""Indicative prices: what the next 24 hours would clear at, on the bids that there are so far."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from datetime import datetime, timedelta
from typing import Literal

import numpy as np
from pydantic import BaseModel, Field
from sqlalchemy import Connection

from app.community.market import Market
from app.community.roles import Caller
from app.errors import ConflictError, InvalidError, NotFoundError, quoted
from app.grid.tree import Array
from app.market.networks import require_network
from app.market.problems import gather
from app.market.prosumers import require_prosumer
from app.periods import now
from app.pricing.clearing import clear
from app.pricing.problem import Problem
from app.pricing.result import Regime
from app.storage import clearings, snapshots
from app.storage.database import Database

HORIZON = timedelta(hours=24)


@dataclass(frozen=True, eq=False)
class Forecast:
    """One period's indicative prices at every bus."""

    bus_index: Mapping[str, int]
    price: Array
    voltage_component: Array
    capacity_component: Array
    energy_price: float
    regime: Regime
    import_rate: float
    export_rate: float


@dataclass(frozen=True)
class Outlook:
    start: datetime
    computed_at: datetime
    forecasts: Mapping[datetime, Forecast]


class IndicativePrice(BaseModel):
    start: datetime
    end: datetime
    bus: str
    price: float
    energy_price: float
    voltage_component: float
    capacity_component: float
    regime: Regime
    import_rate: float
    export_rate: float
    status: Literal["indicative"] = "indicative"


class BusOutlook(BaseModel):
    bus: str
    indicative: Literal[True] = True
    computed_at: datetime
    items: Sequence[IndicativePrice] = Field(description="No cleared period is among them")
    next: None = None


def compute_outlook(db: Database, market: Market, start: datetime) -> Outlook:
    """Slow for a town, and stores nothing. A period that cannot be priced yet is left out."""
    computed_at = now().replace(microsecond=0)
    forecasts: dict[datetime, Forecast] = {}
    solved: tuple[Problem, Forecast] | None = None
    for period in market.grid.starts(start, start + HORIZON):
        problem = _problem_if_pending(db, market, period)
        if problem is None:
            continue
        # Standing bids change by the hour, so most short periods repeat the one before.
        if solved is None or not _alike(problem, solved[0]):
            solved = problem, _forecast(problem)
        forecasts[period] = solved[1]
    return Outlook(start, computed_at, forecasts)


def chosen_bus(db: Database, market: Market, caller: Caller, bus: str | None) -> str:
    """The bus that is asked for, or else the member's own."""
    with db.read() as tx:
        digest = require_network(tx, market).digest
        if bus is None:
            if caller.prosumer is None:
                raise InvalidError("bus: is required; only a member's token may leave it out")
            bus = require_prosumer(tx, market, caller.prosumer).bus
        if bus not in snapshots.feeder(tx, digest).bus_index:
            raise NotFoundError(f"bus: the network has no bus {quoted(bus)}")
    return bus


def bus_outlook(
    db: Database, market: Market, outlook: Outlook, bus: str, moment: datetime
) -> BusOutlook:
    with db.read() as tx:
        items = indicative_prices(tx, market, outlook, bus, moment)
    return BusOutlook(bus=bus, computed_at=outlook.computed_at, items=items)


def indicative_prices(
    tx: Connection, market: Market, outlook: Outlook, bus: str, moment: datetime
) -> list[IndicativePrice]:
    """From `moment` on, less the periods that were cleared after the outlook was computed."""
    length, end = market.grid.length, outlook.start + HORIZON
    published = clearings.headlines(tx, market.key, outlook.start, end, HORIZON // length)
    cleared = {period.start for period in published}
    return [
        IndicativePrice(
            start=start,
            end=start + length,
            bus=bus,
            price=forecast.price[at],
            energy_price=forecast.energy_price,
            voltage_component=forecast.voltage_component[at],
            capacity_component=forecast.capacity_component[at],
            regime=forecast.regime,
            import_rate=forecast.import_rate,
            export_rate=forecast.export_rate,
        )
        for start, forecast in outlook.forecasts.items()
        if start + length > moment
        and start not in cleared
        and (at := forecast.bus_index.get(bus)) is not None
    ]


def _problem_if_pending(db: Database, market: Market, start: datetime) -> Problem | None:
    with db.read() as tx:
        if clearings.find(tx, market.key, start):
            return None
        try:
            return gather(tx, market, start).problem
        except ConflictError:
            return None


def _forecast(problem: Problem) -> Forecast:
    clearing = clear(problem)
    return Forecast(
        bus_index=problem.feeder.bus_index,
        price=clearing.price,
        voltage_component=clearing.voltage_component,
        capacity_component=clearing.capacity_component,
        energy_price=clearing.energy_price,
        regime=clearing.regime,
        import_rate=problem.import_rate,
        export_rate=problem.export_rate,
    )


def _alike(one: Problem, other: Problem) -> bool:
    """Feeders are cached, so the same network under the same limits is the same object."""

    def values(problem: Problem) -> list[object]:
        own = [getattr(problem, f.name) for f in fields(problem) if f.name != "curves"]
        return own + [getattr(problem.curves, f.name) for f in fields(problem.curves)]

    return all(
        np.array_equal(a, b) if isinstance(a, np.ndarray) and isinstance(b, np.ndarray) else a == b
        for a, b in zip(values(one), values(other), strict=True)
    )
