"""Green Button: an Atom feed whose entries are tied together by their links.

A UsagePoint has MeterReadings; each has a ReadingType, which says what its IntervalBlocks hold.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from app.errors import InvalidError, quoted
from app.formats.meters.atom import Entry, read_entries
from app.formats.meters.job import Job, NoReadingsError, Source
from app.formats.meters.options import Direction
from app.formats.meters.report import Understood
from app.formats.meters.series import NO_METER, Channel, Floats
from app.formats.tables.archives import File

_WATT_HOURS = "72"
_ELECTRICITY = "0"
_ELECTRIC_COMMODITIES = ("0", "1", "2")  # unstated, and metered on the low or high side
_RUNNING_TOTALS = ("1", "2", "3", "9")
_FORWARD, _NET, _REVERSE = "1", "4", "19"
_FLOWS = {_FORWARD: "forward", _NET: "net", _REVERSE: "reverse"}


@dataclass(frozen=True)
class _Stream:
    """The blocks of one MeterReading."""

    point: Entry | None
    reading_type: dict[str, str]
    readings: Floats  # a row each: start, seconds, value

    @property
    def flow(self) -> str:
        flow = self.reading_type.get("flowDirection", _FORWARD)
        return _FORWARD if flow == "0" else flow

    @property
    def seconds(self) -> float:
        return float(np.median(self.readings[:, 1]))

    @property
    def name(self) -> str:
        flow, uom = _FLOWS.get(self.flow, self.flow), self.reading_type.get("uom")
        return f"{flow} flow" + ("" if uom == _WATT_HOURS else f" in uom {uom}")

    @property
    def is_electric_energy(self) -> bool:
        values = self.readings[:, 2]
        only_rises = len(values) > 2 and bool((np.diff(values) >= 0).all()) and values[0] > 0
        return (
            (self.point is None or self.point.fields.get("kind", _ELECTRICITY) == _ELECTRICITY)
            and self.reading_type.get("uom") == _WATT_HOURS
            and self.reading_type.get("commodity", "0") in _ELECTRIC_COMMODITIES
            and self.flow in _FLOWS
            and not (
                only_rises and self.reading_type.get("accumulationBehaviour") in _RUNNING_TOTALS
            )
        )


def read_green_button(file: File, encoding: str, job: Job) -> Source:
    streams = _streams(read_entries(file, encoding), file.name)
    by_point = defaultdict(list)
    for stream in streams:
        if stream.is_electric_energy:
            by_point[stream.point].append(stream)
    if not by_point:
        raise NoReadingsError(f"{file.name} holds no Green Button intervals of electricity in Wh")
    understood = Understood(source=file.name, format="green-button", stamps="start")
    chosen = [stream for candidates in by_point.values() for stream in _finest(candidates)]
    for stream in chosen:
        has_number = len(by_point) > 1 and stream.point is not None
        meter = stream.point.href.rpartition("/")[2] if stream.point and has_number else NO_METER
        direction: Direction = "export" if stream.flow == _REVERSE else "import"
        series = job.collector.number(meter, Channel(file.name, stream.name, direction, "Wh"))
        start, seconds, value = stream.readings.T
        job.collector.add(series, 0, start, seconds, value * _kwh_per_unit(stream, file.name, job))
        understood.interval_minutes = stream.seconds / 60
    read = set(map(id, chosen))
    ignored = (f"{s.name}, {s.seconds / 60:g} minutes" for s in streams if id(s) not in read)
    understood.ignored = list(dict.fromkeys(ignored))[:100]
    return Source(understood)


def _kwh_per_unit(stream: _Stream, name: str, job: Job) -> float:
    if job.options.unit in ("Wh", "kWh"):
        return 1 if job.options.unit == "kWh" else 1e-3
    power = stream.reading_type.get("powerOfTenMultiplier") or "0"
    if power not in map(str, range(-12, 13)):
        raise InvalidError(f"{name}: {quoted(power)} is not a powerOfTenMultiplier")
    return float(10 ** (int(power) - 3))


def _finest(streams: list[_Stream]) -> list[_Stream]:
    """A feed may give the same energy by the day and by the hour, or net as well as each way."""
    flows = {stream.flow for stream in streams}
    wanted = {_NET} if _NET in flows and not flows >= {_FORWARD, _REVERSE} else flows - {_NET}
    shortest = {flow: min(s.seconds for s in streams if s.flow == flow) for flow in wanted}
    return [stream for stream in streams if stream.seconds == shortest.get(stream.flow)]


def _streams(entries: list[Entry], name: str) -> list[_Stream]:
    """Where links are missing or broken, an entry belongs to the last of its owner's kind."""
    types = {entry.href: entry for entry in entries if entry.kind == "ReadingType"}
    type_under = {entry.up: entry for entry in types.values()}
    owners = _Owners(entries)
    blocks: dict[Entry | None, list[Entry]] = defaultdict(list)
    for entry in entries:
        if entry.readings:
            blocks[owners.of(entry, "MeterReading")].append(entry)
    streams = []
    for reading, own in blocks.items():
        links = reading.related if reading else []
        linked = [types[link] for link in links if link in types]
        linked += [type_under[reading.href]] if reading and reading.href in type_under else []
        if not linked and len(types) != 1:
            raise InvalidError(
                f"{name}: its links do not tell which ReadingType its intervals have"
            )
        reading_type = (linked or list(types.values()))[0].fields
        readings = np.concatenate([block.readings for block in own]).reshape(-1, 3)
        streams.append(_Stream(owners.of(reading or own[0], "UsagePoint"), reading_type, readings))
    return streams


class _Owners:
    def __init__(self, entries: list[Entry]) -> None:
        self._by_link: dict[tuple[str, str], Entry] = {}
        self._before: dict[Entry, dict[str, Entry]] = {}
        latest: dict[str, Entry] = {}
        for entry in entries:
            self._before[entry] = latest
            if entry.kind in ("UsagePoint", "MeterReading"):
                latest = latest | {entry.kind: entry}
                self._by_link |= {
                    (entry.kind, link): entry for link in (*entry.related, entry.href) if link
                }

    def of(self, entry: Entry, kind: str) -> Entry | None:
        steps = entry.href.split("/")[:40]
        links = [entry.up, *("/".join(steps[:count]) for count in range(len(steps), 0, -1))]
        linked = (self._by_link.get((kind, link)) for link in links)
        return next(filter(None, linked), None) or self._before[entry].get(kind)
