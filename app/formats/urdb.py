"""A record of the U.S. Utility Rate Database, as a standing tariff."""

from collections import defaultdict
from datetime import datetime
from itertools import groupby
from typing import Annotated, Any

from pydantic import AliasChoices, BaseModel, BeforeValidator, ConfigDict, Field

from app.billing.tariff import Tariff
from app.documents import validated
from app.errors import InvalidError, listed, quoted
from app.fields import LARGEST_PRICE
from app.formats.wording import option

Rates = tuple[float, float]

_NOT_PER_KWH = {
    "demand charges": (
        "demandratestructure flatdemandstructure coincidentratestructure demandreactivepowercharge "
        "demandRateStrux flatDemandStrux"
    ),
    "fixed charges": "fixedmonthlycharge fixedchargefirstmeter fixedChargeFirstMeter",
    "minimum charges": "mincharge minmonthlycharge annualmincharge minCharge",
}
_MARKS = {"energyratestructure", "energyRateStrux", "eiaid", "utility", "items"}


def _bare_tiers(period: object) -> object:
    return period.get("energyRateTiers") if isinstance(period, dict) else period


def _named(*names: str) -> Any:
    """The web service and the bulk download spell their keys differently."""
    return Field(validation_alias=AliasChoices(*names))


_Rate = Annotated[float, Field(ge=-LARGEST_PRICE, le=LARGEST_PRICE)]
_Day = Annotated[list[int], Field(min_length=24, max_length=24)]
_Schedule = Annotated[list[_Day], Field(min_length=12, max_length=12)]


class _Tier(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)

    rate: _Rate | None = None
    adj: _Rate | None = None
    sell: _Rate | None = None


_Period = Annotated[list[_Tier], BeforeValidator(_bare_tiers)]


class _Record(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)

    periods: list[_Period] = _named("energyratestructure", "energyRateStrux")
    weekday: _Schedule = _named("energyweekdayschedule", "energyWeekdaySched")
    weekend: _Schedule = _named("energyweekendschedule", "energyWeekendSched")
    fueladjustmentsmonthly: list[_Rate] | None = Field(None, min_length=12, max_length=12)


def is_urdb(document: Any) -> bool:
    records = document if isinstance(document, list) else [document]
    return any(isinstance(record, dict) and not _MARKS.isdisjoint(record) for record in records)


def read_urdb(
    document: Any, valid_from: datetime, export_rate: float | None, tier: int | None
) -> tuple[Tariff, list[str]]:
    """The tariff and its warnings. `export_rate` replaces the record's; `tier` counts from 1."""
    fields = _only_record(document)
    record = validated(_Record, fields)
    used = sorted({period for day in record.weekday + record.weekend for period in day})
    rates = {period: _rates(record, period, export_rate, tier) for period in used}
    rules = _rules(record, rates)
    name = fields.get("name", fields.get("rateName"))
    tariff = {
        "valid_from": valid_from,
        "name": name[:200] if isinstance(name, str) else None,
        "import_rate": rules[0]["import_rate"],
        "export_rate": rules[0]["export_rate"],
        "rules": rules,
    }
    return validated(Tariff, tariff), _warnings(fields, record, valid_from, tier)


def _only_record(document: Any) -> dict[str, Any]:
    records = document.get("items", [document]) if isinstance(document, dict) else document
    if not isinstance(records, list) or not records or not isinstance(records[0], dict):
        raise InvalidError("the file holds no URDB record")
    if len(records) > 1:
        names = [record.get("name") for record in records if isinstance(record, dict)]
        raise InvalidError(f"the file holds several tariffs; keep one of {listed(names)}")
    return records[0]


def _rates(record: _Record, period: int, export_rate: float | None, tier: int | None) -> Rates:
    if not 0 <= period < len(record.periods) or not (tiers := record.periods[period]):
        raise InvalidError(f"the schedules use period {period}, which has no energy rate")
    import_rates = [round((own.rate or 0) + (own.adj or 0), 10) for own in tiers]
    sell_rates = [own.sell for own in tiers if own.sell is not None and export_rate is None]
    if tier is None and (len(set(import_rates)) > 1 or len(set(sell_rates)) > 1):
        steps = ", ".join(f"tier {n} at {rate:g}" for n, rate in enumerate(import_rates[:9], 1))
        raise InvalidError(
            f"the tariff is tiered, so its rate depends on the month's use (period {period}: "
            f"{steps}); pick the tier that the community ends up in with {option('tier')}"
        )
    most_tiers = max(map(len, record.periods))
    if tier is not None and not 1 <= tier <= most_tiers:
        raise InvalidError(f"there is no tier {tier}; the tariff has tiers 1 to {most_tiers}")
    position = min(tier or 1, len(tiers)) - 1
    if tiers[position].rate is None and tiers[position].adj is None:
        raise InvalidError(f"period {period} of the energy rates has no {quoted('rate')}")
    sell = tiers[position].sell if export_rate is None else export_rate
    if sell is None and not sell_rates:
        raise InvalidError(
            f"the tariff has no export rate ({quoted('sell')}) in period {period}; "
            f"give one with {option('export_rate')}"
        )
    return import_rates[position], sell_rates[0] if sell is None else sell


def _rules(record: _Record, rates: dict[int, Rates]) -> list[dict[str, Any]]:
    """A rule for each run of hours, shared by the months that have it."""
    months: defaultdict[tuple[str, int, int, Rates], list[int]] = defaultdict(list)
    fuel = record.fueladjustmentsmonthly or [0.0] * 12
    for days, schedule in (("weekday", record.weekday), ("weekend", record.weekend)):
        for month, periods in enumerate(schedule):
            start = 0
            for (import_rate, export_rate), hours in groupby(rates[period] for period in periods):
                end = start + len(list(hours))
                both = (round(import_rate + fuel[month], 10), export_rate)
                months[days, start, end, both].append(month + 1)
                start = end
    return [
        {
            "months": numbers,
            "days": [days],
            "start": f"{start:02}:00",
            "end": f"{end:02}:00",
            "import_rate": import_rate,
            "export_rate": export_rate,
        }
        for (days, start, end, (import_rate, export_rate)), numbers in months.items()
    ]


def _warnings(
    fields: dict[str, Any], record: _Record, valid_from: datetime, tier: int | None
) -> list[str]:
    warnings = [
        f"the tariff's {charges} are not per kWh, and were left out"
        for charges, keys in _NOT_PER_KWH.items()
        if any(fields.get(key) for key in keys.split())
    ]
    if tier is not None:
        warnings.append(f"every kWh is priced at tier {tier}, whatever the month's use")
    if any(record.fueladjustmentsmonthly or ()):
        warnings.append("the monthly fuel adjustments were added to the import rates")
    if record.weekday != record.weekend:
        warnings.append("URDB lists no holidays, so one on a weekday has the weekday's rates")
    ended = fields.get("enddate")
    if isinstance(ended, int | float) and 0 < ended < valid_from.timestamp():
        day = datetime.fromtimestamp(ended, valid_from.tzinfo).date()
        warnings.append(f"the tariff ended on {day}; check that it has no successor")
    return warnings
