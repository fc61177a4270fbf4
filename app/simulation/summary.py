"""The figures of a study: the three worlds side by side, and what each home gains."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from app.billing.settlement import AllocationRule
from app.grid.tree import Array
from app.simulation.bills import RULES
from app.simulation.community import Study
from app.simulation.record import Record, Records
from app.simulation.worlds import World

HALF_A_CENT = 0.005


@dataclass(frozen=True)
class WorldSummary:
    """Savings and gains are against every home alone."""

    welfare: float
    hours_outside_limits: float
    hours_outside_band: float
    hours_overloaded: float
    hours_without_power_flow: float
    lowest_voltage_pu: float | None
    highest_voltage_pu: float | None
    bill: float
    saving: float
    welfare_gain: float
    curtailed_kwh: float

    @classmethod
    def of(cls, record: Record, alone: Record, hours: float) -> Self:
        solved = np.isfinite(record.lowest_voltage_pu)
        lowest_pu, highest_pu = record.lowest_voltage_pu[solved], record.highest_voltage_pu[solved]
        return cls(
            welfare=_total(record.welfare),
            hours_outside_limits=_total(hours * record.outside_limits),
            hours_outside_band=_total(hours * record.out_of_band),
            hours_overloaded=_total(hours * record.overloaded),
            hours_without_power_flow=_total(hours * ~solved),
            lowest_voltage_pu=round(float(lowest_pu.min()), 6) if solved.any() else None,
            highest_voltage_pu=round(float(highest_pu.max()), 6) if solved.any() else None,
            bill=_total(record.nem_bill),
            saving=_total(alone.nem_bill - record.nem_bill),
            welfare_gain=_total(record.welfare - alone.welfare),
            curtailed_kwh=_total(record.curtailed_kwh),
        )


@dataclass(frozen=True)
class HomeSummary:
    """A gain is the fall in the bill, plus the worth of what the home uses more or less."""

    id: str
    bus: str
    load_kwh: float
    generation_kwh: float
    bill_alone: float
    bill_one_price: float
    bills: dict[AllocationRule, float]
    gains: dict[AllocationRule, float]

    def is_worse_off(self, rule: AllocationRule) -> bool:
        return self.gains[rule] <= -HALF_A_CENT


@dataclass(frozen=True)
class Summary:
    """What `summary.json` holds."""

    start: datetime
    end: datetime
    period_minutes: int
    worlds: dict[World, WorldSummary]
    fallback_periods: int
    worse_off: dict[AllocationRule, list[str]]
    homes: list[HomeSummary]

    @classmethod
    def of(cls, study: Study, records: Records) -> Self:
        hours, homes = study.community.hours, _homes(study, records)
        return cls(
            start=study.starts[0].astimezone(UTC),
            end=study.starts[-1].astimezone(UTC) + timedelta(hours=hours),
            period_minutes=study.community.period_minutes,
            worlds={
                world: WorldSummary.of(record, records["alone"], hours)
                for world, record in records.items()
            },
            fallback_periods=int(records["market"].is_fallback.sum()),
            worse_off={
                rule: [home.id for home in homes if home.is_worse_off(rule)] for rule in RULES
            },
            homes=homes,
        )


def _homes(study: Study, records: Records) -> list[HomeSummary]:
    alone, market = records["alone"], records["market"]
    gains = (
        (market.home_utility - alone.home_utility)[:, None] + alone.home_bills - market.home_bills
    )
    return [
        HomeSummary(
            id=home_id,
            bus=bus,
            load_kwh=_total(study.conditions.load_kwh[:, home]),
            generation_kwh=_total(study.conditions.generation_kwh[:, home]),
            bill_alone=_total(alone.home_bills[..., home]),
            bill_one_price=_total(records["one_price"].home_bills[..., home]),
            bills=_by_rule(market.home_bills[..., home]),
            gains=_by_rule(gains[..., home]),
        )
        for home, (home_id, bus) in enumerate(
            zip(study.community.home_ids, study.home_bus_ids, strict=True)
        )
    ]


def _by_rule(per_span_and_rule: Array) -> dict[AllocationRule, float]:
    return dict(zip(RULES, map(_total, per_span_and_rule.T), strict=True))


def _total(values: ArrayLike) -> float:
    return round(float(np.asarray(values).sum()), 6) + 0.0
