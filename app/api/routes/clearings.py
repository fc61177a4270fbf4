"""Rounds, clearings and prices."""

from fastapi import Request, Response
from pydantic import BaseModel, Field

from app.api.bodies import LARGE_BYTES
from app.api.dependencies import Db, Start, TheCaller, TheMarket, ThePaging, TheSpan
from app.api.guard import EVERYONE, allow, guarded_router
from app.api.replies import json_reply
from app.community.clearing import ClearedPeriod
from app.community.roles import Role
from app.fields import Id
from app.market import clearing, prices, progress, results
from app.market.prices import BusPrice
from app.market.progress import PeriodState
from app.paging import Page
from app.pricing.case import Case
from app.pricing.result import LimitReached, ProsumerResult, Result

router = guarded_router("Prices", prefix="/v1")
MARKET = "/markets/{market}"
PERIOD = MARKET + "/periods/{start}"


class OpenRound(BaseModel):
    round: int


class PublishedBus(BaseModel):
    """The fields after the price's components are for the operator and the DSO only."""

    id: str
    price: float
    voltage_component: float
    capacity_component: float
    net_kwh: float | None = None
    voltage_pu: float | None = None
    ac_voltage_pu: float | None = None
    flow_kw: float | None = Field(None, description="In the line that feeds the bus")
    flow_kvar: float | None = None


class PublishedResult(ClearedPeriod):
    buses: list[PublishedBus]
    prosumers: list[ProsumerResult] = Field(description="All for the operator; a member's own")
    violations: list[LimitReached]
    binding: list[LimitReached]


@router.get(PERIOD)
@allow(*EVERYONE)
def get_period(db: Db, market: TheMarket, start: Start) -> PeriodState:
    return progress.period_state(db, market, start)


@router.post(PERIOD + "/rounds")
@allow()
def finish_round(db: Db, market: TheMarket, start: Start) -> OpenRound:
    """Clears provisionally, and opens a round that asks for prices near the provisional ones."""
    return OpenRound(round=clearing.finish_round(db, market, start))


@router.post(PERIOD + "/clearing", response_model=PublishedResult)
@allow()
def clear_period(db: Db, market: TheMarket, caller: TheCaller, start: Start) -> Response:
    """Closes the bidding and publishes the prices. A second call returns the stored result."""
    clearing.clear_period(db, market, start)
    return json_reply(results.get_result(db, market, caller, start))


@router.get(PERIOD + "/clearing", response_model=PublishedResult)
@allow(*EVERYONE)
def get_clearing(db: Db, market: TheMarket, caller: TheCaller, start: Start) -> Response:
    return json_reply(results.get_result(db, market, caller, start))


@router.get(PERIOD + "/case", response_model=Case)
@allow()
def get_case(db: Db, market: TheMarket, start: Start) -> Response:
    """The input that reproduces the period's prices, with each member's devices summed."""
    return json_reply(results.get_case(db, market, start))


@router.get(MARKET + "/clearings")
@allow(*EVERYONE)
def list_clearings(
    db: Db, market: TheMarket, span: TheSpan, paging: ThePaging, newest_first: bool = False
) -> Page[ClearedPeriod]:
    """The community's totals and rates in each cleared period."""
    return results.list_clearings(db, market, span.start, span.end, paging, newest_first)


@router.get(MARKET + "/prices", response_model=Page[BusPrice])
@allow(*EVERYONE)
def list_prices(
    db: Db, market: TheMarket, span: TheSpan, paging: ThePaging, bus: Id | None = None
) -> Response:
    """The final prices of one bus, or of all, for the periods that start in the span."""
    return json_reply(prices.list_prices(db, market, span.start, span.end, bus, paging))


@router.post("/clearings/preview", response_model=Result)
@allow(Role.DSO, body_limit=LARGE_BYTES, replayable=False)
async def preview_clearing(request: Request, case: Case) -> Response:
    """Clears a case and stores nothing."""
    return Response(await request.app.state.previews.clear(case), media_type="application/json")
