"""The demo's communities: a feeder, and homes with a day of hourly load and sun."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from app.errors import InvalidError
from app.fields import is_id
from app.grid.network import Network
from app.grid.tree import Array
from app.periods import PeriodGrid
from app.simulation.feeders import IEEE13_SITES, ieee13, street
from app.simulation.measured import read_profiles
from app.simulation.placement import far_ends
from app.simulation.profiles import Profiles
from app.simulation.synthetic import synthetic_profiles
from feedermarket_client import Battery, Car, Device, ElasticLoad, Solar

IMPORT_RATE = 0.30
PEAK_IMPORT_RATE = 0.40
EXPORT_RATE = 0.06
ELASTICITY = 0.21

_SUNNY_ZONE = ZoneInfo("America/Phoenix")  # its clocks never change, so every day plays alike
_MIDSUMMER = date(2026, 6, 21)
_SEED = 1
# Times a site's own figures: enough to reach both ends of the voltage band in one day.
_PEAK_LOAD = 1.6
_PEAK_SUN = 1.25


@dataclass(frozen=True)
class Home:
    id: str
    name: str | None
    bus: str
    load_kw: Array  # by local hour, at the usual import rate
    solar_kw: Array
    battery_kw: float = 0.0
    car_kw: float = 0.0

    def house_and_roof(self, hour: int) -> dict[str, Device]:
        load = ElasticLoad(self.load_kw[hour], usual_price=IMPORT_RATE, elasticity=ELASTICITY)
        return {"house": load, "roof": Solar(self.solar_kw[hour], taper=0.02)}

    def storage(self, day_ends_at: datetime) -> dict[str, Device]:
        """As the day begins: a battery to fill from the sun, and cars to charge by midnight."""
        devices: dict[str, Device] = {}
        if self.battery_kw:
            devices["battery"] = Battery(
                capacity_kwh=3 * self.battery_kw,
                stored_kwh=0,
                max_kw=self.battery_kw,
                charge_below=0.08,
                discharge_above=0.55,
                taper=0.17,
            )
        if self.car_kw:
            devices["car"] = Car(
                needed_kwh=2 * self.car_kw,
                leaves_at=day_ends_at,
                max_kw=self.car_kw,
                max_price=0.12,
                taper=0.12,
            )
        return devices


@dataclass(frozen=True)
class Community:
    name: str
    provenance: str
    zone: ZoneInfo
    network: Network
    homes: Sequence[Home]


def synthetic_community() -> Community:
    """Each site of the IEEE 13 feeder follows one synthetic home's day, scaled to its size."""
    grid = PeriodGrid(_SUNNY_ZONE, 60)
    day = synthetic_profiles(len(IEEE13_SITES), grid, _MIDSUMMER, days=1, seed=_SEED)
    sun = day.generation_kwh.sum(axis=1)
    homes = [
        Home(
            id=site.id,
            name=f"Block {number + 1}",
            bus=site.bus,
            load_kw=_PEAK_LOAD * site.load_kw * load / load.max(),
            solar_kw=_PEAK_SUN * site.solar_kw * sun / sun.max(),
            battery_kw=site.load_kw / 2 if number % 3 == 0 else 0,
            car_kw=site.load_kw / 2 if number % 4 == 1 else 0,
        )
        for number, (site, load) in enumerate(zip(IEEE13_SITES, day.load_kwh.T, strict=True))
    ]
    provenance = (
        f"The {len(homes)} members are synthetic and seeded: blocks of homes with solar, some "
        "with batteries or cars, on a midsummer day."
    )
    return Community("IEEE 13-node feeder", provenance, grid.zone, ieee13(), homes)


def measured_community(folder: Path) -> tuple[Community, list[str]]:
    """The homes of a folder on a sunny day, along a weak street; and warnings."""
    profiles, warnings = read_profiles(folder)
    day, hours = _sunniest_day(profiles)
    load_kw, solar_kw = (
        np.array([kwh[rows].mean(axis=0) for rows in hours]) / profiles.grid.hours
        for kwh in (profiles.load_kwh, profiles.generation_kwh)
    )
    names = profiles.home_ids
    network = street(len(names))
    buses = far_ends(network, len(names))[::-1]
    ids = names if all(map(is_id, names)) else [f"home-{n + 1:02}" for n in range(len(names))]
    homes = [
        Home(member, None if member == name else name[:200], bus, load, solar)
        for member, name, bus, load, solar in zip(
            ids, names, buses, load_kw.T, solar_kw.T, strict=True
        )
    ]
    provenance = (
        f"Load and generation are from the {len(homes)} files in {folder}, on {day}, "
        "the day with the most sun to spare. "
        f"The street, the rates and the homes' elasticity of {ELASTICITY} are assumed."
    )
    community = Community("Weak 400 V street", provenance, profiles.grid.zone, network, homes)
    return community, warnings


def _sunniest_day(profiles: Profiles) -> tuple[date, list[list[int]]]:
    """The day with the most sun to spare, and the profiles' rows in each of its 24 hours."""
    rows: defaultdict[date, list[list[int]]] = defaultdict(lambda: [[] for _ in range(24)])
    for row, start in enumerate(profiles.local_starts()):
        rows[start.date()][start.hour].append(row)
    whole_days = {day: hours for day, hours in rows.items() if all(hours)}
    if not whole_days:
        raise InvalidError("--profiles: the homes share no whole day, from midnight to midnight")
    spare_kwh = np.maximum((profiles.generation_kwh - profiles.load_kwh).sum(axis=1), 0)
    return max(whole_days.items(), key=lambda day: sum(spare_kwh[hour].sum() for hour in day[1]))
