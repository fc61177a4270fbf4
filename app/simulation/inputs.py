"""From a user's files and choices to a study. What is not given is invented, and said to be."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from typing import Annotated
from zoneinfo import ZoneInfo

from pydantic import BeforeValidator, Field

from app.billing.rates import RateRange, tariff_rates
from app.documents import read_file
from app.errors import InvalidError, TooLargeError, quoted
from app.fields import Document, Price, ZoneName
from app.formats.feeders.reader import FeederOptions, read_feeder_paths
from app.formats.rates import read_rates, read_tariff
from app.formats.wording import with_flags
from app.grid.network import Network
from app.grid.tree import Array
from app.periods import EARLIEST, LATEST, PeriodGrid, PeriodMinutes
from app.simulation.community import Assumptions, Study
from app.simulation.feeders import ieee13, street
from app.simulation.measured import read_profiles
from app.simulation.placement import far_ends, read_placement
from app.simulation.profiles import MOST_DAYS, Profiles
from app.simulation.rates import EXAMPLE_RATES, example_rates, period_rates
from app.simulation.synthetic import synthetic_profiles

MOST_HOME_PERIODS = 20_000_000

_SYNTHETIC_HOMES = 17
_SYNTHETIC_YEAR = date(2025, 1, 1), 365


def _day(text: object) -> date:
    with suppress(ValueError):
        if EARLIEST.year < (day := date.fromisoformat(str(text))).year < LATEST.year - 2:
            return day
    raise InvalidError(f"{quoted(text)} is not a day like 2026-06-01")


class Inputs(Document):
    network: list[Path] = Field([])
    feeder: FeederOptions = FeederOptions()
    profiles: Path | None = None
    placement: Path | None = None
    rates: Path | None = None
    export_rate: Price | None = None
    tier: int | None = None
    timezone: ZoneName | None = None
    start: Annotated[date, BeforeValidator(_day)] | None = None
    days: Annotated[int, Field(ge=1, le=MOST_DAYS)] | None = None
    # For synthetic homes only.
    homes: Annotated[int, Field(ge=1, le=10_000)] | None = None
    period_minutes: PeriodMinutes | None = None
    seed: Annotated[int, Field(ge=0)] | None = None

    @property
    def zone(self) -> ZoneInfo | None:
        return ZoneInfo(self.timezone) if self.timezone else None


@dataclass
class Provenance:
    """Where a study's input came from, and what was doubtful in it."""

    sources: dict[str, str]
    warnings: list[str]
    is_synthetic: bool

    def note(self, what: str, source: str, warnings: list[str] | None = None) -> None:
        self.sources[what] = source
        self.warnings += map(with_flags, warnings or [])


def load_study(inputs: Inputs, assumptions: Assumptions) -> tuple[Study, Provenance]:
    provenance = Provenance({}, [], is_synthetic=inputs.profiles is None)
    if inputs.profiles is None:
        profiles = _synthetic_homes(inputs, provenance)
    else:
        profiles = _measured_homes(inputs, inputs.profiles, provenance)
    network = _network(inputs, len(profiles.home_ids), provenance)
    buses = _buses(inputs, network, profiles, provenance)
    rates = _rates(inputs, profiles, provenance)
    if inputs.zone is None and profiles.grid.zone.key == "UTC" and inputs.rates:
        provenance.warnings.append("hours of the day are in UTC; --timezone names a local clock")
    return Study.of(network, profiles, buses, rates, assumptions), provenance


def _measured_homes(inputs: Inputs, folder: Path, provenance: Provenance) -> Profiles:
    if (inputs.homes, inputs.period_minutes, inputs.seed) != (None, None, None):
        raise InvalidError("--homes, --period-minutes and --seed are not for use with --profiles")
    profiles, warnings = read_profiles(folder, inputs.zone, inputs.start, inputs.days)
    _require_size(len(profiles.home_ids), len(profiles))
    provenance.note("Homes", f"measured, from the folder {folder.resolve().name}", warnings)
    return profiles


def _synthetic_homes(inputs: Inputs, provenance: Provenance) -> Profiles:
    grid = PeriodGrid(inputs.zone or ZoneInfo("UTC"), inputs.period_minutes or 60)
    homes, seed = inputs.homes or _SYNTHETIC_HOMES, inputs.seed or 0
    first_day, days = _synthetic_days(inputs, grid)
    _require_size(homes, timedelta(days) // grid.length)
    provenance.note("Homes", f"synthetic, at 45° north, from the seed {seed}")
    return synthetic_profiles(homes, grid, first_day, days, seed)


def _synthetic_days(inputs: Inputs, grid: PeriodGrid) -> tuple[date, int]:
    """The days that were asked for; else the whole days that a list of rates spans; else a year."""
    first_day, days = _SYNTHETIC_YEAR
    # A tariff has no span of its own, and a faulty file is refused when its rates are read.
    with suppress(InvalidError):
        if inputs.rates:
            data = read_file(inputs.rates)
            ranges = read_rates("", data, grid.zone, export_rate=inputs.export_rate).rates
            day_before = (ranges[0].start - grid.length).astimezone(grid.zone).date()
            first_day = inputs.start or day_before + timedelta(1)
            days = min(max((ranges[-1].end.astimezone(grid.zone).date() - first_day).days, 1), days)
    return inputs.start or first_day, inputs.days or days


def _require_size(homes: int, periods: int) -> None:
    if homes * periods > MOST_HOME_PERIODS:
        raise TooLargeError(
            f"{homes:,} homes times {periods:,} periods is above the limit of "
            f"{MOST_HOME_PERIODS:,}; study fewer days, or fewer homes with --scale"
        )


def _network(inputs: Inputs, homes: int, provenance: Provenance) -> Network:
    if inputs.network and inputs.network != [Path("ieee13")]:
        converted = read_feeder_paths(inputs.network, inputs.feeder)
        names = " and ".join(path.name for path in inputs.network)
        provenance.note("Feeder", names, converted.warnings)
        return converted.network
    if inputs.feeder != FeederOptions():
        raise InvalidError("a built-in feeder cannot be changed; give a file as --network")
    if inputs.network:
        provenance.note("Feeder", "a balanced equivalent of the IEEE 13-node test feeder")
        return ieee13()
    provenance.note("Feeder", "an invented weak street: 50 kVA, and 680 m of line at 400 V")
    return street(homes)


def _buses(
    inputs: Inputs, network: Network, profiles: Profiles, provenance: Provenance
) -> list[str]:
    if inputs.placement is None:
        provenance.note("Placement", "spread over the feeder's far ends")
        return far_ends(network, len(profiles.home_ids))
    name, data = inputs.placement.name, read_file(inputs.placement)
    buses, warnings = read_placement(name, data, network, profiles.home_ids)
    provenance.note("Placement", name, warnings)
    return buses


def _rates(inputs: Inputs, profiles: Profiles, provenance: Provenance) -> Array:
    if inputs.rates is None:
        if (inputs.export_rate, inputs.tier) != (None, None):
            raise InvalidError("--export-rate and --tier need a file of --rates")
        source = "invented: {:.2f} a kWh to import, and {:.2f} to export".format(*EXAMPLE_RATES)
        provenance.note("Rates", source, [f"no --rates were given, so they are {source}"])
        return example_rates(profiles)
    ranges, warnings = _rate_ranges(inputs, inputs.rates, profiles)
    rates, more_warnings = period_rates(ranges, profiles)
    provenance.note("Rates", inputs.rates.name, warnings + more_warnings)
    return rates


def _rate_ranges(
    inputs: Inputs, path: Path, profiles: Profiles
) -> tuple[list[RateRange], list[str]]:
    """A standing tariff applies to every day: this year's may be tried on last year's homes."""
    data, span = read_file(path), (profiles.grid.zone, profiles.start, profiles.end)
    export_rate, tier = inputs.export_rate, inputs.tier
    try:
        standing = read_tariff(
            path.name, data, profiles.start, profiles.start, export_rate=export_rate, tier=tier
        )
    except InvalidError:  # a list of rates, or a faulty file that is refused again here
        listed = read_rates(path.name, data, *span, export_rate=export_rate, tier=tier)
        return listed.rates, listed.warnings
    return tariff_rates(standing.tariff, *span), standing.warnings
