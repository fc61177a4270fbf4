"""The outlook, and a bus's prices in the forms that home energy software reads."""

from dataclasses import dataclass
from datetime import datetime
from typing import Annotated, Any

from fastapi import Depends, Query, Request, Response
from fastapi.concurrency import run_in_threadpool

from app.api.dependencies import Db, TheCaller, TheMarket
from app.api.guard import EVERYONE, allow, guarded_router
from app.fields import Id, Time
from app.formats.feeds.emhass import EmhassForecast, emhass_forecast
from app.formats.feeds.evcc import evcc_forecast
from app.formats.feeds.feed import Feed, Span
from app.formats.feeds.home_assistant import HomeAssistantSensor, home_assistant_sensor
from app.formats.feeds.openadr import openadr_event
from app.market.feeds import price_feed
from app.market.outlook import BusOutlook, Outlook, bus_outlook, chosen_bus
from app.periods import format_time, now

router = guarded_router("Feeds")


@dataclass(frozen=True)
class _View:
    bus: str
    moment: datetime
    outlook: Outlook


async def _view(
    request: Request,
    db: Db,
    market: TheMarket,
    caller: TheCaller,
    bus: Annotated[Id | None, Query(description="A member's own, if left out")] = None,
    start: Annotated[Time | None, Query(description="Read as if it were this time")] = None,
) -> _View:
    bus = await run_in_threadpool(chosen_bus, db, market, caller, bus)
    moment = start or now()
    return _View(bus, moment, await request.app.state.outlooks.at(market, moment))


TheView = Annotated[_View, Depends(_view)]


def _feed(db: Db, market: TheMarket, caller: TheCaller, view: TheView, response: Response) -> Feed:
    feed = price_feed(db, market, caller, view.outlook, view.bus, view.moment)
    if since := feed.indicative_from:
        response.headers["Indicative-From"] = format_time(since)
    return feed


TheFeed = Annotated[Feed, Depends(_feed)]


@router.get("/outlook")
@allow(*EVERYONE)
def get_outlook(db: Db, market: TheMarket, view: TheView) -> BusOutlook:
    """Indicative prices for the next 24 hours, from the bids and standing bids so far."""
    return bus_outlook(db, market, view.outlook, view.bus, view.moment)


@router.get("/feeds/evcc")
@allow(*EVERYONE)
def get_evcc_feed(feed: TheFeed) -> list[Span]:
    """The `forecast` of a custom tariff, in quarter-hours: cleared prices, then the outlook."""
    return evcc_forecast(feed)


@router.get("/feeds/emhass")
@allow(*EVERYONE)
def get_emhass_feed(feed: TheFeed) -> EmhassForecast:
    """Runtime parameters for an optimisation: cleared prices, then the outlook."""
    return emhass_forecast(feed)


@router.get("/feeds/home-assistant")
@allow(*EVERYONE)
def get_home_assistant_feed(feed: TheFeed) -> HomeAssistantSensor:
    """Today and tomorrow for a REST sensor, shaped like the Nord Pool sensor."""
    return home_assistant_sensor(feed)


@router.get("/feeds/openadr")
@allow(*EVERYONE)
def get_openadr_feed(feed: TheFeed) -> dict[str, Any]:
    """An OpenADR 3.1 event. A member's token also gets that member's import and export limits."""
    return openadr_event(feed)
