"""The setting of the paper's own study, as a problem to clear."""

from app.pricing.bids import Bid
from app.pricing.case import Case, Participant, Rates
from app.pricing.problem import Problem
from app.simulation.feeders import IEEE13_SITES, Site, ieee13

_RATES = Rates(import_rate=0.12, export_rate=0.04)
_PRICE_RANGE = [0.0, 0.6]
_ELASTICITY = 0.21


def paper_problem(generation_kwh: float) -> Problem:
    """An hour of the IEEE 13 feeder, in the linear model, with this much generation in all."""
    sun = generation_kwh / sum(site.solar_kw for site in IEEE13_SITES)
    case = Case(
        period_minutes=60,
        power_flow="linear",
        price_floor=_PRICE_RANGE[0],
        price_cap=_PRICE_RANGE[1],
        rates=_RATES,
        network=ieee13(),
        prosumers=[Participant(id=s.id, bus=s.bus, bid=_bid(s, sun)) for s in IEEE13_SITES],
    )
    return Problem.from_case(case)


def _bid(site: Site, sun: float) -> Bid:
    shares = [1 - _ELASTICITY * (price / _RATES.import_rate - 1) for price in _PRICE_RANGE]
    load_kwh = [site.load_kw * share for share in shares]
    return Bid(generation_kwh=sun * site.solar_kw, prices=_PRICE_RANGE, devices={"load": load_kwh})
