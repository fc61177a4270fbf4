"""NEM rates and the standing tariff."""

from pydantic import Field

from app.api.bodies import LARGE_BYTES
from app.api.dependencies import Db, TheCaller, TheMarket, ThePaging, TheSpan
from app.api.guard import EVERYONE, allow, guarded_router
from app.billing.rates import RateRange
from app.billing.tariff import Tariff
from app.community.roles import Role
from app.fields import Document, Time
from app.market import rates
from app.paging import Page

router = guarded_router("Rates")


class NewRates(Document):
    rates: list[RateRange] = Field(min_length=1, fail_fast=True)


@router.post("/rates")
@allow(Role.DSO, body_limit=LARGE_BYTES)
def post_rates(db: Db, market: TheMarket, caller: TheCaller, body: NewRates) -> Page[RateRange]:
    """Ranges in one request may not overlap; a later request wins over an earlier one."""
    return Page(items=rates.post_rates(db, market, caller, body.rates))


@router.get("/rates")
@allow(*EVERYONE)
def list_rates(db: Db, market: TheMarket, span: TheSpan, paging: ThePaging) -> Page[RateRange]:
    """The posted ranges that overlap the span. Between them the tariff holds."""
    return rates.list_rates(db, market, span.start, span.end, paging)


@router.put("/tariff", response_model_exclude_none=True)
@allow(Role.DSO)
def put_tariff(db: Db, market: TheMarket, caller: TheCaller, tariff: Tariff) -> Tariff:
    """It holds from its `valid_from` on, wherever no rate is posted."""
    return rates.put_tariff(db, market, caller, tariff)


@router.get("/tariff", response_model_exclude_none=True)
@allow(*EVERYONE)
def get_tariff(db: Db, market: TheMarket, at: Time | None = None) -> Tariff:
    """The latest tariff, or the one that holds `at` a time."""
    return rates.get_tariff(db, market, at)
