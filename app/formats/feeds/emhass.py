"""The runtime parameters of an optimisation in EMHASS."""

from pydantic import BaseModel

from app.formats.feeds.feed import Feed
from app.periods import format_time


class EmhassForecast(BaseModel):
    """Prices by the start of their period. EMHASS resamples them to its own time step."""

    load_cost_forecast: dict[str, float]
    prod_price_forecast: dict[str, float]


def emhass_forecast(feed: Feed) -> EmhassForecast:
    prices = {format_time(slot.start): slot.price for slot in feed.upcoming}
    # A bus has one price, for what is drawn and for what is fed in alike.
    return EmhassForecast(load_cost_forecast=prices, prod_price_forecast=prices)
