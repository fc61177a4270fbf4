"""Making the next version of cleared periods, inside a transaction that holds the ledger's lock."""

import hashlib
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection

from app.billing import money
from app.billing.lines import Column, Lines
from app.billing.money import MILLION, format_amount
from app.billing.readings import RevenueReading
from app.billing.settlement import Settlement, Terms, exceeds, settle
from app.billing.versions import Change, SettledPeriod, posted_rates
from app.community.clearing import BidSource, ClearedPeriod
from app.community.market import Market
from app.periods import now
from app.storage import (
    rates,
    readings,
    records,
    revenue_readings,
    settlement_lines,
    settlement_queue,
    settlements,
    snapshots,
)
from app.storage.readings import ABSENT, UNMETERED
from app.storage.records import MEMBERS, Records


@dataclass
class Outcome:
    """What became of the periods: a new version, the same one, or none for want of readings."""

    new: list[SettledPeriod] = field(default_factory=list)
    unchanged: list[SettledPeriod] = field(default_factory=list)
    missing: dict[datetime, list[str]] = field(default_factory=dict)


@dataclass
class _Input:
    """All that one period is settled on. Arrays are in the order of the clearing's roster."""

    cleared: ClearedPeriod
    members: NDArray[np.int64]
    share: NDArray[np.float64]
    priced: Records
    rates: tuple[float, float]
    energy_mwh: NDArray[np.int64]  # two rows: import and export
    estimated: NDArray[np.bool_]
    revenue_net_mwh: int | None

    @property
    def revenue_net_kwh(self) -> float | None:
        return None if self.revenue_net_mwh is None else self.revenue_net_mwh / MILLION

    def readings_digest(self) -> str:
        data = self.energy_mwh.astype("<i8").tobytes() + self.estimated.tobytes()
        return hashlib.sha256(data).hexdigest()


def settle_run(
    tx: Connection,
    market: Market,
    periods: Sequence[ClearedPeriod],
    may_estimate: Collection[datetime],
) -> Outcome:
    """Settle periods that lie close together, with one query for each kind of input.

    A period that was settled on estimates keeps those that no reading has replaced.
    """
    outcome, lines = Outcome(), {}
    span = periods[0].start, periods[-1].end
    latest = {each.start: each for each in settlements.latest(tx, market.key, *span, len(periods))}
    may_estimate = {*may_estimate, *latest}
    inputs = _inputs(tx, market, periods)
    _estimate(tx, market, [each for each in inputs if each.cleared.start in may_estimate])
    for each in inputs:
        start = each.cleared.start
        previous = latest.get(start)
        if each.estimated.any() and start not in may_estimate:
            ids = snapshots.roster(tx, each.cleared.roster_digest).ids
            outcome.missing[start] = [ids[n] for n in np.flatnonzero(each.estimated).tolist()]
        elif previous is not None and not _changes(previous, each):
            outcome.unchanged.append(previous)
        else:
            version, lines[start, version.version] = _next_version(market, previous, each)
            outcome.new.append(version)
    settlements.add(tx, market.key, outcome.new)
    settlement_lines.add(tx, market.key, lines)
    settled = [each.start for each in outcome.new + outcome.unchanged]
    settlement_queue.finish(tx, market.key, settled, waiting=list(outcome.missing))
    return outcome


def _inputs(tx: Connection, market: Market, periods: Sequence[ClearedPeriod]) -> list[_Input]:
    first, last = periods[0], periods[-1]
    posted = rates.posted(tx, market.key, first.start, last.end)
    priced = dict(records.read_between(tx, market.key, MEMBERS, first.start, last.start))
    metered = readings.of_periods(tx, market.key, [cleared.start for cleared in periods])
    revenue = revenue_readings.between(tx, market.key, first.start, last.end)
    rosters = {}
    for digest in {cleared.roster_digest for cleared in periods}:
        roster = snapshots.roster(tx, digest)
        rosters[digest] = np.array(roster.keys, np.int64), np.array(roster.shares, np.float64)
    inputs = []
    for cleared in periods:
        start, (members, share) = cleared.start, rosters[cleared.roster_digest]
        energy_mwh = metered.get(start, UNMETERED).of(members)
        inputs.append(
            _Input(
                cleared=cleared,
                members=members,
                share=share,
                priced=priced.get(start, np.empty(0, MEMBERS.layout)),
                rates=posted_rates(posted, start) or (cleared.import_rate, cleared.export_rate),
                energy_mwh=energy_mwh,
                estimated=energy_mwh[0] == ABSENT,
                revenue_net_mwh=_members_net_mwh(revenue[start]) if start in revenue else None,
            )
        )
    return inputs


def _members_net_mwh(reading: RevenueReading) -> int:
    energies = [reading.import_kwh, -reading.export_kwh, -reading.non_member_kwh]
    return money.total(money.millionths(energies))


def _estimate(tx: Connection, market: Market, inputs: Sequence[_Input]) -> None:
    """From the same local time a week before, else as zero. A bid must never set a bill."""
    wanting = [
        (each, market.grid.week_before(each.cleared.start))
        for each in inputs
        if each.estimated.any()
    ]
    metered = (
        readings.of_periods(tx, market.key, {start for _, start in wanting}) if wanting else {}
    )
    for each, start in wanting:
        earlier = metered.get(start, UNMETERED).of(each.members[each.estimated])
        each.energy_mwh[:, each.estimated] = np.where(earlier == ABSENT, 0, earlier)


def _changes(previous: SettledPeriod, given: _Input) -> list[Change]:
    differs: dict[Change, bool] = {
        "readings": previous.readings_digest != given.readings_digest(),
        "rates": (previous.import_rate, previous.export_rate) != given.rates,
        "revenue_reading": previous.revenue_net_kwh != given.revenue_net_kwh,
    }
    return [change for change, does in differs.items() if does]


def _next_version(
    market: Market, previous: SettledPeriod | None, given: _Input
) -> tuple[SettledPeriod, Lines]:
    cleared = given.cleared
    # No one pays a price that they could not have seen.
    rule = "uniform" if cleared.late or cleared.status == "fallback" else cleared.allocation_rule
    terms = Terms(rule, *given.rates, cleared.energy_price, given.priced["price"], given.share)
    import_mwh, export_mwh = given.energy_mwh
    result = settle(terms, import_mwh, export_mwh, given.revenue_net_mwh)
    payments = money.total(result.payment)
    totals = SettledPeriod(
        start=cleared.start,
        end=cleared.end,
        version=previous.version + 1 if previous else 1,
        settled_at=now().replace(microsecond=0),
        changed=_changes(previous, given) if previous else [],
        allocation_rule=rule,
        import_rate=terms.import_rate,
        export_rate=terms.export_rate,
        nem_rate=result.nem_rate,
        net_kwh=result.net_mwh / MILLION,
        community_kwh=money.total(result.community_mwh) / MILLION,
        revenue_net_kwh=given.revenue_net_kwh,
        nem_bill=format_amount(result.nem_bill),
        losses=format_amount(money.total(result.losses)),
        payments=format_amount(payments),
        balance=format_amount(payments - result.nem_bill),
        members=len(given.members),
        estimated=int(given.estimated.sum()),
        readings_digest=given.readings_digest(),
    )
    return totals, _lines(given, result, market.grid.hours)


def _lines(given: _Input, result: Settlement, hours: float) -> Lines:
    import_mwh, export_mwh = given.energy_mwh
    net_mwh, priced = import_mwh - export_mwh, given.priced
    limit_kw = np.where(net_mwh >= 0, priced["import_limit_kw"], priced["export_limit_kw"])
    return Lines.of(
        {
            Column.MEMBER: given.members,
            Column.IMPORT_MWH: import_mwh,
            Column.EXPORT_MWH: export_mwh,
            Column.COMMUNITY_MWH: result.community_mwh,
            Column.CLEARED_MWH: money.millionths(priced["net_kwh"]),
            Column.CHARGE: result.charge,
            Column.LOSSES: result.losses,
            Column.PAYMENT: result.payment,
            Column.STANDALONE_BILL: result.standalone_bill,
            Column.SHARE: money.millionths(given.share),
            Column.PERIODS: np.ones(len(net_mwh), np.int64),
            Column.ESTIMATED: given.estimated,
            Column.ABOVE_ENVELOPE: exceeds(abs(net_mwh), limit_kw, hours) & ~given.estimated,
            Column.NO_BID: priced["source"] > BidSource.STANDING,
        }
    )
