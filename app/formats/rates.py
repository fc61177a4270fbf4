"""Rates and tariffs from any supported file: a table, our own JSON, or a URDB record."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

from pydantic import Field

from app.billing.rates import RateRange, clipped, require_no_overlap, tariff_rates
from app.billing.tariff import Tariff
from app.documents import validated
from app.errors import InvalidError
from app.fields import Document
from app.formats.files import document_of, is_json, json_of, only_file
from app.formats.rate_tables import read_rate_table
from app.formats.tables.archives import File
from app.formats.tables.sheets import sheets_of
from app.formats.urdb import is_urdb, read_urdb
from app.formats.wording import option
from app.periods import format_time

_TARIFF_KEYS = {"import_rate", "export_rate", "rules", "valid_from"}
_EXPECTED = (
    'a tariff, with "import_rate" and "export_rate", nor a list of "rates", nor a URDB record'
)


@dataclass(frozen=True)
class ImportedRates:
    rates: list[RateRange]  # in order, and with no overlaps
    warnings: list[str]


@dataclass(frozen=True)
class ImportedTariff:
    tariff: Tariff
    warnings: list[str]


class _RateList(Document):
    rates: list[RateRange] = Field(min_length=1, fail_fast=True)


def read_tariff(
    name: str,
    data: bytes,
    valid_from: datetime | None,
    default_valid_from: datetime,
    *,
    export_rate: float | None = None,
    tier: int | None = None,
) -> ImportedTariff:
    """A standing tariff. `valid_from` replaces the file's; the default serves for neither."""
    file = only_file(name, data, "the rates")
    document: Any = json_of(file) if is_json(file) else None
    if not _is_tariff(document):
        raise InvalidError(
            f"{name} is neither a tariff in JSON nor a URDB record; a list of rates by date goes "
            "to rates/upload"
        )
    if valid_from is not None and not is_urdb(document):
        document["valid_from"] = valid_from
    return _tariff(name, document, valid_from or default_valid_from, export_rate, tier)


def read_rates(
    name: str,
    data: bytes,
    zone: ZoneInfo,
    start: datetime | None = None,
    end: datetime | None = None,
    *,
    export_rate: float | None = None,
    tier: int | None = None,
) -> ImportedRates:
    """The rates in [start, end). A tariff needs both; a list of rates has its own extent."""
    if start is not None and end is not None and end <= start:
        raise InvalidError("end must be after start; a range includes its start, and not its end")
    file = only_file(name, data, "the rates")
    document = json_of(file) if is_json(file) else None
    if _is_tariff(document):
        if start is None or end is None:
            raise InvalidError(
                f"{name} is a tariff, which has no end; give {option('start')} and "
                f"{option('end')}, or make it the market's standing tariff"
            )
        imported = _tariff(name, document, start, export_rate, tier)
        ranges, warnings = tariff_rates(imported.tariff, zone, start, end), imported.warnings
        first, last = imported.tariff.valid_from, None
    else:
        ranges, warnings = _listed_rates(file, document, zone, export_rate)
        first, last = ranges[0].start, ranges[-1].end
        start, end = start or first, end or last
        ranges = clipped(ranges, start, end)
    if not ranges:
        extent = format_time(first) + (f" to {format_time(last)}" if last else " on")
        raise InvalidError(f"{name} has no rate for that time; its rates are from {extent}")
    return ImportedRates(ranges, warnings + _gaps(ranges, start, end))


def _is_tariff(document: Any) -> bool:
    is_own = isinstance(document, dict) and document.keys() & _TARIFF_KEYS
    return is_urdb(document) or bool(is_own and "rates" not in document)


def _tariff(
    name: str, document: Any, valid_from: datetime, export_rate: float | None, tier: int | None
) -> ImportedTariff:
    if is_urdb(document):
        return ImportedTariff(*read_urdb(document, valid_from, export_rate, tier))
    replaced = {} if export_rate is None else {"export_rate": export_rate}
    tariff = document_of(Tariff, {"valid_from": valid_from} | document | replaced, name, _EXPECTED)
    rules = [rule.model_copy(update=replaced) for rule in tariff.rules]
    return ImportedTariff(tariff.model_copy(update={"rules": rules}), [])


def _listed_rates(
    file: File, document: Any, zone: ZoneInfo, export_rate: float | None
) -> tuple[list[RateRange], list[str]]:
    if document is None:
        ranges, warnings = read_rate_table(sheets_of(file, None, None), zone, export_rate)
    else:
        ranges, warnings = document_of(_RateList, document, file.name, _EXPECTED).rates, []
        if export_rate is not None:
            ranges = [validated(RateRange, dict(r, export_rate=export_rate)) for r in ranges]
    require_no_overlap(ranges)
    return sorted(ranges, key=lambda rates: rates.start), warnings


def _gaps(ranges: list[RateRange], start: datetime, end: datetime) -> list[str]:
    ends = [start, *(rates.end for rates in ranges)]
    starts = [*(rates.start for rates in ranges), end]
    gaps = [(since, until) for since, until in zip(ends, starts, strict=True) if since < until]
    if not gaps:
        return []
    since, until = map(format_time, gaps[0])
    others = f", nor in {len(gaps) - 1:,} later gaps" if len(gaps) > 1 else ""
    return [f"the file has no rate from {since} to {until}{others}"]
