"""Whole downloads: synthetic ones in the shapes that portals use, and public ones."""

from datetime import UTC, date, datetime, time, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from tests.meter_samples import read
from tests.shared import shared_path

BERLIN = ZoneInfo("Europe/Berlin")


class Interval(NamedTuple):
    start: datetime
    end: datetime
    number: int  # within its day, from 1
    drawn: float
    fed: float


def three_days(first, minutes):
    moment, last = (datetime.combine(first + timedelta(n), time(), BERLIN) for n in (0, 3))
    moment, length = moment.astimezone(UTC), timedelta(minutes=minutes)
    for n in range((last - moment) // length):
        start, end = ((moment + k * length).astimezone(BERLIN) for k in (n, n + 1))
        midnight = datetime.combine(start.date(), time(), BERLIN).astimezone(UTC)
        number = (start - midnight) // length + 1
        yield Interval(start, end, number, (n * 37 % 11 + 1) / 20, n * 13 % 7 / 40)


def comma(number):
    return f"{number:.3f}".replace(".", ",")


SHAPES = {
    "mean kW in two rows, stamped at the end": (
        30,
        "MPRN,Meter Serial Number,Read Value,Read Type,Read Date and End Time",
        lambda i: (
            f"100,31,{i.drawn * 2},Active Import Interval (kW),{i.end:%d-%m-%Y %H:%M}\n"
            f"100,31,{i.fed * 2},Active Export Interval (kW),{i.end:%d-%m-%Y %H:%M}"
        ),
    ),
    "numbered hours": (
        60,
        "CUPS;Fecha;Hora;AE_kWh;AS_KWh;AE_AUTOCONS_kWh;REAL/ESTIMADO",
        lambda i: f"ES01;{i.start:%d/%m/%Y};{i.number};{comma(i.drawn)};{comma(i.fed)};0,1;R",
    ),
    "numbered half-hours": (
        30,
        "Date,Period,Import,Export",
        lambda i: f"{i.start:%d %b %Y},{i.number},{i.drawn},{i.fed}",
    ),
    "ends on the clock of the start": (
        60,
        "Data;Pobór kWh;Oddanie kWh",
        lambda i: f"{i.start:%Y-%m-%d} {i.start.hour + 1}:00;{comma(i.drawn)};{comma(i.fed)}",
    ),
    "a title, and ends on the last minute": (
        15,
        'Address,"1 Main St, Town"\n\nTYPE,DATE,START TIME,END TIME,IMPORT (kWh),EXPORT (kWh),COST',
        lambda i: (
            f"Electric usage,{i.start:%m/%d/%Y,%I:%M %p},"
            f"{i.start + timedelta(minutes=14):%I:%M %p},{i.drawn},{i.fed},$0.12"
        ),
    ),
    "OBIS codes, with reactive energy": (
        15,
        "Zählpunkt;OBIS;Zeitstempel;Wert;Einheit",
        lambda i: "\n".join(
            f"DE01;1-1:{code}.29.0;{i.end:%d.%m.%Y %H:%M};{comma(value)};{unit}"
            for code, value, unit in ((1, i.drawn, "kWh"), (2, i.fed, "kWh"), (5, 1, "kvarh"))
        ),
    ),
    "a range of clock times": (
        15,
        "Tag;Zeitraum;Netzbezug kWh;Netzeinspeisung kWh",
        lambda i: f"{i.start:%d.%m.%y;%H:%M} - {i.end:%H:%M};{comma(i.drawn)};{comma(i.fed)}",
    ),
    "the download's own dates in each row": (
        30,
        "PRM;Date de début;Date de fin;Horodate;Soutirage (W);Injection (W);Pas",
        lambda i: (
            f"3001;2024-01-01 00:00;2026-01-01 00:00;{i.end:%Y-%m-%d %H:%M};"
            f"{i.drawn * 2000:.0f};{i.fed * 2000:.0f};PT30M"
        ),
    ),
    "an inverter's use and generation beside the grid's flows": (
        60,
        "ts,Produced (Wh),Consumed (Wh),Exported to Grid (Wh),Imported from Grid (Wh)",
        lambda i: f"{i.start.timestamp():.0f},900,800,{i.fed * 1000:.0f},{i.drawn * 1000:.0f}",
    ),
    "headings in camel case, with export below zero": (
        60,
        "DateFrom,DateTo,ElectricityConsumptionKwh,ElectricityProductionKwh,GasUsageKwh",
        lambda i: f"{i.start:%Y-%m-%d %H:%M},{i.end:%Y-%m-%d %H:%M},{i.drawn},{-i.fed},3",
    ),
}


@pytest.mark.parametrize("order", [1, -1], ids=["oldest first", "newest first"])
@pytest.mark.parametrize("first", [date(2024, 10, 26), date(2025, 3, 29)], ids=["autumn", "spring"])
@pytest.mark.parametrize("shape", SHAPES)
def test_every_shape_gives_the_same_readings_across_a_clock_change(shape, first, order):
    minutes, header, row = SHAPES[shape]
    intervals = list(three_days(first, minutes))
    result = read("\n".join([header, *map(row, intervals[::order])]), timezone="Europe/Berlin")
    expected = [(i.start.timestamp(), i.end.timestamp(), i.drawn, i.fed) for i in intervals]
    np.testing.assert_allclose([row[1:] for row in result.rows], expected, rtol=0, atol=1e-9)


@pytest.mark.parametrize(
    ("name", "zone", "count", "import_kwh", "export_kwh"),
    [
        ("nem12-month-solar.csv", "Australia/Sydney", 8928, 270.738, 589.172),
        ("nem12-two-sites.csv", "Australia/Sydney", 384, 21.12, 5.76),
        ("nem12-with-voltage.csv", "Australia/Sydney", 48, 374, 0),
        ("green-button-nine-days.xml", "America/New_York", 216, 199.563, 0),
        ("fluvius-clock-change.csv", "Europe/Brussels", 292, 73.539, 5.763),
        ("enel-day-per-row.csv", "Europe/Rome", 2880, 269.281, 0),
        ("homewizard-registers.csv", "Europe/Amsterdam", 192, 88.76, 57.755),
        ("e-redes-power.xlsx", "Europe/Lisbon", 192, 63.11, 0),
    ],
)
def test_public_downloads_read_to_their_known_totals(name, zone, count, import_kwh, export_kwh):
    result = read(shared_path(f"data/meters/{name}").read_bytes(), timezone=zone)
    assert len(result.rows) == count
    assert np.sum(result.flows, axis=0) == pytest.approx([import_kwh, export_kwh])
