"""Finding voltage limits that contradict each other."""

import heapq
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime
from math import inf
from typing import NamedTuple

from app.community.limits import Limit
from app.errors import quoted
from app.grid.network import Network
from app.periods import EARLIEST, LATEST, format_time

_EVERY_BUS = "every bus"


class _Band(NamedTuple):
    start: datetime
    end: datetime
    place: str
    floor_pu: float
    ceiling_pu: float


class _Tightest:
    """The highest floor and lowest ceiling among some bands, as time moves forward."""

    def __init__(self) -> None:
        self._floors: list[tuple[float, datetime]] = []
        self._ceilings: list[tuple[float, datetime]] = []

    def add(self, band: _Band) -> None:
        heapq.heappush(self._floors, (-band.floor_pu, band.end))
        heapq.heappush(self._ceilings, (band.ceiling_pu, band.end))

    def at(self, moment: datetime) -> tuple[float, float]:
        for heap in (self._floors, self._ceilings):
            while heap and heap[0][1] <= moment:
                heapq.heappop(heap)
        return (-self._floors[0][0], self._ceilings[0][0]) if self._floors else (0, inf)


def contradiction(network: Network, limits: Sequence[Limit]) -> str | None:
    """The first time at which the limits would leave some bus no voltage to be at, in words."""
    at_place: defaultdict[str, _Tightest] = defaultdict(_Tightest)
    anywhere = _Tightest()
    for band in sorted(_bands(network, limits), key=lambda band: band.start):
        at_place[band.place].add(band)
        anywhere.add(band)
        rivals = (
            [anywhere] if band.place == _EVERY_BUS else [at_place[band.place], at_place[_EVERY_BUS]]
        )
        for floor_pu, ceiling_pu in (rival.at(band.start) for rival in rivals):
            if band.floor_pu >= ceiling_pu:
                return _in_words(band, band.floor_pu, ceiling_pu)
            if floor_pu >= band.ceiling_pu:
                return _in_words(band, floor_pu, band.ceiling_pu)
    return None


def _bands(network: Network, limits: Sequence[Limit]) -> Iterator[_Band]:
    posted = [limit for limit in limits if limit.min_voltage_pu or limit.max_voltage_pu]
    if not posted:
        return
    named = {limit.bus for limit in posted}
    yield _Band(EARLIEST, LATEST, "the network", network.min_voltage_pu, network.max_voltage_pu)
    for bus in network.buses:
        if bus.id in named or bus.min_voltage_pu or bus.max_voltage_pu:
            floor_pu = bus.min_voltage_pu or network.min_voltage_pu
            ceiling_pu = bus.max_voltage_pu or network.max_voltage_pu
            yield _Band(EARLIEST, LATEST, f"bus {quoted(bus.id)}", floor_pu, ceiling_pu)
    for limit in posted:
        place = _EVERY_BUS if limit.bus is None else f"bus {quoted(limit.bus)}"
        yield _Band(
            limit.start, limit.end, place, limit.min_voltage_pu or 0, limit.max_voltage_pu or inf
        )


def _in_words(band: _Band, floor_pu: float, ceiling_pu: float) -> str:
    place = "a bus" if band.place == _EVERY_BUS else band.place
    return (
        f"at {format_time(band.start)} {place} would have min_voltage_pu {floor_pu} and "
        f"max_voltage_pu {ceiling_pu}; change or withdraw one of them"
    )
