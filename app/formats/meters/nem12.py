"""NEM12, Australia's format for interval data.

nemreader parses it, one day of one channel at a time so that memory stays small. It passes over a
day that is too short and reads a word as no data, so those are refused here first.
"""

from collections.abc import Iterator
from datetime import timedelta, timezone
from itertools import islice

import numpy as np

from app.errors import InvalidError, quoted
from app.formats.meters.job import Job, Source
from app.formats.meters.options import KILO_PER_UNIT, Direction, is_power, unit_named
from app.formats.meters.report import Understood
from app.formats.meters.series import Channel
from app.formats.tables import Sheet
from app.formats.tables.headings import is_remark
from app.formats.tables.number_reader import CellError, NumberReader
from app.formats.tables.sheets import Row
from app.periods import EARLIEST, LATEST

_MARKET_TIME = timezone(timedelta(hours=10))
_DIRECTIONS: dict[str, Direction] = {"E": "import", "B": "export"}
_QUALITIES = tuple("AEFNSV")
_FIELDS_AFTER_VALUES = 5


def is_nem(sheet: Sheet) -> bool:
    top = [cells for _, cells in islice(sheet.rows(), 10) if len(cells) > 1]
    has_header = any(c[0] == "100" and c[1].upper() in ("NEM12", "NEM13") for c in top)
    return has_header or [cells[0] for cells in top[:2]] == ["200", "300"]


def read_nem12(sheet: Sheet, job: Job) -> Source:
    understood = Understood(source=sheet.name, format="nem12", timezone="UTC+10:00", stamps="start")
    numbers = NumberReader("," if sheet.separator == ";" else ".", sheet.separator)
    for details, (row, day), events in _days(sheet, job):
        nmi, suffix, unit = details[1], details[4].upper(), unit_named(details[7])
        if suffix[:1] not in _DIRECTIONS:
            understood.ignored = [*dict.fromkeys([*understood.ignored[:100], suffix])]
            continue
        try:
            if unit is None or is_power(unit):
                raise InvalidError(f"channel {quoted(suffix)} is in {quoted(details[7])}, not kWh")
            seconds = _interval_seconds(details[8])
            starts, values = _parsed(details, day, events, seconds, numbers)
        except InvalidError as error:
            raise InvalidError(f"{sheet.name}, row {row}: {error}") from None
        channel = Channel(sheet.name, suffix, _DIRECTIONS[suffix[0]], unit, part=suffix)
        series = job.collector.number(nmi, channel)
        job.collector.add(series, row, starts, seconds, np.array(values) * KILO_PER_UNIT[unit])
        understood.interval_minutes = seconds / 60
    return Source(understood)


def _days(sheet: Sheet, job: Job) -> Iterator[tuple[list[str], Row, list[list[str]]]]:
    """Each 300 record, with the 200 record of its channel and the 400 records of its quality."""
    details: list[str] = []
    day: Row | None = None
    events: list[list[str]] = []
    kind = ""
    for row, cells in sheet.rows():
        if is_remark(cells) or not (details or cells[0].isdigit()):
            continue
        kind = cells[0]
        if kind == "400":
            events.append(cells + [""] * 3)
            continue
        if day:
            yield details, day, events
        day, events = None, []
        if kind == "200" and len(cells) > 8 and cells[1]:
            details = cells[:9]
        elif kind == "300" and details:
            day = row, cells
        elif kind not in ("100", "500", "900"):
            raise InvalidError(f"{sheet.name}, row {row}: {_what_is_wrong(kind)}")
    if day:
        yield details, day, events
    if kind != "900":
        job.warnings.add(f"{sheet.name} does not end in a 900 record, so it may be cut short")


def _what_is_wrong(kind: str) -> str:
    if kind == "250":
        return "NEM13 holds no intervals; ask for the NEM12 file"
    return f"a record {quoted(kind)} is incomplete, out of place, or not NEM12"


def _interval_seconds(minutes: str) -> int:
    if minutes.lstrip("0") not in ("1", "5", "10", "15", "30", "60"):
        raise InvalidError(f"its 200 record gives {quoted(minutes)} as the minutes of an interval")
    return int(minutes[-2:]) * 60


def _parsed(
    details: list[str], day: list[str], events: list[list[str]], seconds: int, numbers: NumberReader
) -> tuple[list[int], list[float]]:
    """The start and the value of each interval of a day."""
    from nemreader.nem_reader import parse_nem12_rows

    count = 86_400 // seconds
    values, quality = day[2 : 2 + count], "".join(day[2 + count : 3 + count]).upper()
    is_short = len(values) < count or any(value in _QUALITIES for value in values)
    if is_short or (any(day[2 + count :]) and not quality.startswith(_QUALITIES)):
        raise InvalidError(f"the day does not have the {count} values that its 200 record promises")
    try:
        record = [*day[:2], *numbers.read(values).tolist(), quality, *[""] * _FIELDS_AFTER_VALUES]
    except CellError as error:
        raise InvalidError(f"interval {error.index + 1}: {error}") from None
    try:
        readings = parse_nem12_rows([details, record, *events, ["900"]]).readings[details[1]][
            details[4]
        ]
    except ValueError:
        raise InvalidError("its date, or a 400 record that follows it, is not valid") from None
    starts = [reading.t_start.replace(tzinfo=_MARKET_TIME) for reading in readings]
    if not EARLIEST < starts[0] < LATEST:
        raise InvalidError(f"{quoted(day[1])} is not a date like 20260601")
    no_data = (str(reading.quality_method).upper().startswith("N") for reading in readings)
    return (
        [int(start.timestamp()) for start in starts],
        [np.nan if null else r.read_value for r, null in zip(readings, no_data, strict=True)],
    )
