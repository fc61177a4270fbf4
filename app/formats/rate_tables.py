"""Rates from CSV or Excel: a row for each range of time."""

from collections.abc import Sequence
from datetime import datetime
from itertools import pairwise, product
from zoneinfo import ZoneInfo

from app.billing.rates import RateRange
from app.errors import InvalidError
from app.formats.cells import documents, filled, quantities, table_warnings, table_with_any
from app.formats.tables import Sheet, Table
from app.formats.wording import option
from app.periods import format_time

_NAMES = {
    "import_rate": ["import rate", "import price", "import", "buy rate", "buy", "rate", "price"],
    "export_rate": ["export rate", "export price", "export", "sell rate", "sell", "feed in tariff"],
}
_CURRENCIES = ["", "eur", "usd", "gbp", "aud", "cad", "chf", "dkk", "nok", "nzd", "sek"]
_CENTS = ["c", "ct", "cent", "cents", "p", "pence", "rp", "øre"]


def _per(moneys: list[str], energy: str) -> list[str]:
    return [f"{money} {per} {energy}" for money in moneys for per in ("", "per")]


# A column's suffix, the units that its heading may state, and their factor to money per kWh.
_UNITS = {
    "": ([*_CURRENCIES, *_per(_CURRENCIES, "kwh")], 1),
    "_in_cents": ([*_CENTS, *_per(_CENTS, "kwh")], 0.01),
    "_by_the_mwh": (_per(_CURRENCIES, "mwh"), 0.001),
}
_COLUMNS = {
    "start": ["from", "valid from", "start time", "time", "timestamp", "datetime", "date"],
    "end": ["to", "until", "valid to", "valid until", "end time"],
    **{
        rate + suffix: [f"{name} {unit}" for name, unit in product(names, units)]
        for rate, names in _NAMES.items()
        for suffix, (units, _) in _UNITS.items()
    },
}


def read_rate_table(
    sheets: Sequence[Sheet], zone: ZoneInfo, export_rate: float | None
) -> tuple[list[RateRange], list[str]]:
    """The ranges, in the order of the rows, and warnings. `export_rate` replaces the table's."""
    table = table_with_any(sheets, _COLUMNS, *(["start", f"import_rate{unit}"] for unit in _UNITS))
    if not len(table):
        raise InvalidError(f"{table.sheet.name} lists no rates")
    warnings = table_warnings(table)
    starts = filled(table, "start", table.times("start", zone))
    if "end" in table:
        ends = filled(table, "end", table.times("end", zone))
    else:
        ends = _ends(table, starts)
        warnings.append(
            f'{table.sheet.name} has no column "end", so each rate holds until the next one '
            f"starts, and the last until {format_time(max(ends))}"
        )
    export_rates = _export_rates(table) if export_rate is None else [export_rate] * len(table)
    columns: dict[str, Sequence[object]] = {
        "start": starts,
        "end": ends,
        "import_rate": _rates(table, "import_rate"),
        "export_rate": export_rates,
    }
    return documents(RateRange, table, columns), warnings


def _ends(table: Table, starts: list[datetime]) -> list[datetime]:
    ordered = sorted(set(starts))
    if len(ordered) < 2:
        raise InvalidError(f'{table.sheet.name} has a single start, so it needs a column "end"')
    following = dict(pairwise([*ordered, ordered[-1] + (ordered[-1] - ordered[-2])]))
    return [following[start] for start in starts]


def _export_rates(table: Table) -> list[float]:
    if not any(f"export_rate{suffix}" in table for suffix in _UNITS):
        raise InvalidError(
            f'{table.sheet.name} has no column "export_rate"; add it, or give one export rate '
            f"with {option('export_rate')}"
        )
    return _rates(table, "export_rate")


def _rates(table: Table, rate: str) -> list[float]:
    factors = {rate + suffix: factor for suffix, (_, factor) in _UNITS.items()}
    # Headings are matched without their symbols, and this one tells the unit.
    if rate in table and "¢" in table.header[table.positions[rate]]:
        factors[rate] = 0.01
    return filled(table, rate, quantities(table, factors))
