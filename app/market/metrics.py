"""Figures for monitoring. They come from the database, so every process gives the same ones.

They are sums over the whole host: nothing in them names a market, a member or a bus.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import accumulate
from math import inf
from typing import get_args

from prometheus_client.core import (
    CounterMetricFamily,
    GaugeMetricFamily,
    HistogramMetricFamily,
    Metric,
)
from prometheus_client.utils import floatToGoString
from sqlalchemy import Connection

from app.community.clearing import ClearedPeriod
from app.periods import now
from app.pricing.result import Status
from app.storage import totals
from app.storage.database import Database

# The names of the totals are stored, and these bounds are part of them.
_BOUNDS_SECONDS = (0.01, 0.03, 0.1, 0.3, 1.0, 3.0, 10.0, 30.0, 100.0, inf)
_STAND_INS = ("standing", "metered", "zero")


def count_clearing(tx: Connection, market_key: int, cleared: ClearedPeriod) -> None:
    bound = next(bound for bound in _BOUNDS_SECONDS if cleared.solve_seconds <= bound)
    amounts = {
        f"status.{cleared.status}": 1,
        f"seconds.{bound}": 1,
        "seconds": cleared.solve_seconds,
        "late": cleared.late,
        "violations": cleared.violation_count,
        "bids": cleared.own_bids,
        "stand_in.standing": cleared.standing_bids,
        "stand_in.metered": cleared.metered_stand_ins,
        "stand_in.zero": cleared.zero_stand_ins,
    }
    totals.add(tx, market_key, amounts)


def host_metrics(db: Database) -> list[Metric]:
    with db.read() as tx:
        return [*_counters(Counter(totals.of_host(tx))), *_gauges(tx)]


def _counters(total: Mapping[str, float]) -> Iterator[Metric]:
    within = accumulate(total[f"seconds.{bound}"] for bound in _BOUNDS_SECONDS)
    yield HistogramMetricFamily(
        "feedermarket_clearing_seconds",
        "Time taken to find a period's prices",
        buckets=list(zip(map(floatToGoString, _BOUNDS_SECONDS), within, strict=True)),
        sum_value=total["seconds"],
    )
    by_status = {status: total[f"status.{status}"] for status in get_args(Status)}
    yield _labelled("feedermarket_clearings", "Periods priced", "status", by_status)
    yield CounterMetricFamily(
        "feedermarket_late_periods", "Periods priced after their start", total["late"]
    )
    yield CounterMetricFamily(
        "feedermarket_violations", "Limits that prices could not meet", total["violations"]
    )
    yield CounterMetricFamily("feedermarket_bids", "Members' own bids cleared", total["bids"])
    by_stand_in = {name: total[f"stand_in.{name}"] for name in _STAND_INS}
    yield _labelled(
        "feedermarket_missing_bids", "Members cleared with no bid", "stand_in", by_stand_in
    )


def _gauges(tx: Connection) -> Iterator[Metric]:
    moment = now()
    scheduled, due_at = totals.scheduled_markets(tx)
    yield GaugeMetricFamily("feedermarket_scheduled_markets", "Markets on the clock", scheduled)
    yield GaugeMetricFamily(
        "feedermarket_failing_markets",
        "Markets with a period or a duty that has failed",
        totals.failing_markets(tx),
    )
    yield GaugeMetricFamily(
        "feedermarket_unpriced_periods",
        "Periods that have begun without a price",
        totals.overdue_periods(tx, moment),
    )
    yield GaugeMetricFamily(
        "feedermarket_clock_lag_seconds",
        "How long the oldest gate or round has been waiting",
        max((moment - (due_at or moment)).total_seconds(), 0),
    )


def _labelled(name: str, meaning: str, label: str, values: Mapping[str, float]) -> Metric:
    counter = CounterMetricFamily(name, meaning, labels=[label])
    for text, value in values.items():
        counter.add_metric([text], value)
    return counter
