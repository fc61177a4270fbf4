"""A study's CSV files."""

from collections.abc import Iterable, Iterator
from math import isnan

import numpy as np

from app.formats.spreadsheet import as_text, csv_file
from app.grid.tree import Array
from app.simulation.bills import RULES
from app.simulation.community import Study
from app.simulation.record import Records
from app.simulation.report.bus_prices import BusPrices
from app.simulation.summary import Summary

_PERIOD_FIELDS = [
    "energy_price",
    "net_kwh",
    "curtailed_kwh",
    "nem_bill",
    "welfare",
    "lowest_voltage_pu",
    "highest_voltage_pu",
    "highest_line_share",
    "outside_limits",
]


def csv_files(study: Study, records: Records, summary: Summary) -> dict[str, bytes]:
    starts = [start.isoformat() for start in study.starts]
    return {
        "periods.csv": _periods(study, records, starts),
        "prices.csv": _prices(BusPrices.of(study, records["market"]), starts),
        "homes.csv": _homes(summary),
        "buses.csv": _buses(study, records),
    }


def _periods(study: Study, records: Records, starts: list[str]) -> bytes:
    rates = [study.conditions.import_rate, study.conditions.export_rate]
    rows = (
        [start, world, *cells]
        for world, record in records.items()
        for start, cells in zip(
            starts,
            _rows([*rates, *(getattr(record, name) for name in _PERIOD_FIELDS)]),
            strict=True,
        )
    )
    return csv_file(["start", "world", "import_rate", "export_rate", *_PERIOD_FIELDS], rows)


def _prices(prices: BusPrices, starts: list[str]) -> bytes:
    rows = ([start, *cells] for start, cells in zip(starts, _rows(prices.price.T), strict=True))
    return csv_file(["start", *prices.bus_ids], rows)


def _homes(summary: Summary) -> bytes:
    amounts = ["load_kwh", "generation_kwh", "bill_alone", "bill_one_price"]
    by_rule = [f"{what}_{rule}" for what in ("bill", "gain") for rule in RULES]
    rows = (
        [
            as_text(home.id),
            as_text(home.bus),
            *(_cell(getattr(home, name)) for name in amounts),
            *map(_cell, [*home.bills.values(), *home.gains.values()]),
            " ".join(rule for rule in RULES if home.is_worse_off(rule)),
        ]
        for home in summary.homes
    )
    return csv_file(["home", "bus", *amounts, *by_rule, "worse_off_under"], rows)


def _buses(study: Study, records: Records) -> bytes:
    rows = []
    for world, record in records.items():
        extremes = [np.fmin.reduce(record.bus_lowest_pu), np.fmax.reduce(record.bus_highest_pu)]
        cells = _rows([*extremes, record.bus_hours_out_of_band.sum(axis=0)])
        buses = zip(study.community.feeder.bus_ids, cells, strict=True)
        rows += [[as_text(bus), world, *numbers] for bus, numbers in buses]
    header = ["bus", "world", "lowest_voltage_pu", "highest_voltage_pu", "hours_outside_band"]
    return csv_file(header, rows)


def _rows(columns: Iterable[Array]) -> Iterator[list[str]]:
    return ([_cell(number) for number in row.tolist()] for row in np.array(list(columns), float).T)


def _cell(number: float) -> str:
    return "" if isnan(number) else f"{number:z.6f}".rstrip("0").rstrip(".")
