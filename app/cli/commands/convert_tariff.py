"""`feedermarket convert-tariff`."""

from datetime import date
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from app.cli.console import print_json, print_warnings
from app.documents import read_file
from app.errors import InvalidError, quoted
from app.periods import EARLIEST, LATEST, PeriodGrid, time_zone


def run(
    file: Annotated[
        Path,
        Argument(metavar="FILE", help="A URDB record, a tariff in JSON, or rates in CSV or Excel."),
    ],
    timezone: Annotated[str, Option(help="The tariff's clock, such as America/Los_Angeles.")],
    start: Annotated[str, Option(metavar="DATE", help="The first day, such as 2026-06-01.")],
    end: Annotated[str, Option(metavar="DATE", help="The day after the last.")],
    export_rate: Annotated[float | None, Option(help="Per kWh, in place of the file's.")] = None,
    tier: Annotated[int | None, Option(help="Which tier of a tiered tariff, from 1.")] = None,
) -> None:
    """Print a tariff's rates for some local days, in JSON."""
    from app.formats.rates import read_rates

    grid = PeriodGrid(time_zone(timezone), minutes=60)
    first, last = grid.midnight(_day("--start", start)), grid.midnight(_day("--end", end))
    imported = read_rates(
        str(file), read_file(file), grid.zone, first, last, export_rate=export_rate, tier=tier
    )
    print_warnings(imported.warnings)
    print_json({"rates": [rates.model_dump() for rates in imported.rates]})


def _day(option: str, text: str) -> date:
    try:
        day = date.fromisoformat(text)
    except ValueError:
        raise InvalidError(f"{option}: {quoted(text)} is not a date like 2026-06-01") from None
    if not EARLIEST.date() < day < LATEST.date():
        raise InvalidError(f"{option}: {day} is outside the years 1970 to 2999")
    return day
