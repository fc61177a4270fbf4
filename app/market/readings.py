"""Taking members' readings, all or nothing, from JSON or from a file of any size."""

from collections.abc import Callable, Iterable
from datetime import datetime

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, Field
from sqlalchemy import Connection

from app.billing import money
from app.billing.intervals import (
    PIECE,
    PeriodCutter,
    Pieces,
    moment,
    name_reading,
    sum_into_periods,
)
from app.billing.money import MILLION
from app.billing.readings import Reading, ReadingBatch
from app.community.market import Market
from app.community.roles import Caller
from app.errors import ConflictError, InvalidError
from app.market.metered_members import MeteredMembers
from app.spool import open_spool
from app.storage import audit, markets, readings, settlement_queue, settlements
from app.storage.database import Database
from app.storage.readings import ABSENT

_SAMPLE_SIZE = 20
_NAMED_IN_A_MESSAGE = 5
_CORRECTIONS_IN_AN_AUDIT_ENTRY = 100


class StoredReadings(BaseModel):
    """A reading here is one member's period, after short intervals are summed."""

    dry_run: bool
    readings: int = 0
    new: int = 0
    corrected: int = 0
    unchanged: int = 0
    forced: int = Field(0, description="Accepted although above the member's connection_kw")
    partial: int = Field(0, description="Left out, since their intervals cover part of a period")
    prosumers: int = 0
    start: datetime | None = None
    end: datetime | None = None
    import_kwh: float = 0
    export_kwh: float = 0
    warnings: list[str] = []
    sample: list[Reading] = Field([], description=f"The first {_SAMPLE_SIZE}")


def store_readings(
    db: Database,
    market: Market,
    caller: Caller,
    batches: Iterable[ReadingBatch],
    *,
    force: bool = False,
    split_evenly: bool = False,
    dry_run: bool = False,
    by_meter: bool = False,
    skip_partial: bool = False,
) -> StoredReadings:
    """With `by_meter`, a batch may name a member by its `meter_id`."""
    members = MeteredMembers(db, market, by_meter=by_meter)
    cutter = PeriodCutter(market.grid, split_evenly=split_evenly)
    intake = _Intake(market, members, StoredReadings(dry_run=dry_run))
    with open_spool(PIECE) as spool:
        for batch in batches:  # reading a file is slow, so no transaction is open yet
            keys = members.keys(batch)
            for pieces in cutter.cut(batch):
                pieces["member"] = keys[pieces["member"]]
                spool.add(pieces["period"], pieces)
        with db.read() if dry_run else db.write() as tx:
            if not dry_run:
                lock_for_readings(tx, market)
                members.require_still_members(tx)
            for pieces in spool.groups():
                intake.take(tx, pieces)
            stored = intake.outcome(force=force, skip_partial=skip_partial)
            if not dry_run and stored.new + stored.corrected:
                intake.audit(tx, caller)
    return stored


def lock_for_readings(tx: Connection, market: Market) -> None:
    markets.lock_setup(tx, market.key, shared=True)
    settlements.lock_ledger(tx, market.key)
    if markets.get(tx, market.id).grid != market.grid:
        raise ConflictError("the market's periods changed meanwhile; send the readings again")


class _Noted:
    """How many readings of some kind there were, and the first few by name."""

    def __init__(self) -> None:
        self.count = 0
        self.names: list[str] = []

    def add(self, sums: Pieces, name: Callable[[np.void], str]) -> None:
        self.count += len(sums)
        self.names += map(name, sums[: _NAMED_IN_A_MESSAGE - len(self.names)])

    def __str__(self) -> str:
        more = self.count - len(self.names)
        return "; ".join(self.names) + (f"; and {more:,} more" if more else "")


class _Intake:
    """Writes a request's readings group by group, and keeps count of what it saw."""

    def __init__(self, market: Market, members: MeteredMembers, stored: StoredReadings) -> None:
        self._market, self._members, self._stored = market, members, stored
        self._implausible, self._partial = _Noted(), _Noted()
        self._off_roster, self._outsiders = _Noted(), _Noted()
        self._seen: NDArray[np.int64] = np.empty(0, np.int64)
        self._import_mwh = self._export_mwh = 0
        self._corrections: list[dict[str, object]] = []

    def take(self, tx: Connection, pieces: Pieces) -> None:
        key, members = self._market.key, self._members
        sums, partial = sum_into_periods(pieces, self._market.period_minutes * 60, members.ids)
        self._partial.add(partial, self._name)
        if not len(sums):
            return
        self._implausible.add(sums[members.exceed_connection(sums)], self._name_with_power)
        off_roster, outsiders = members.unbilled(tx, sums)
        self._off_roster.add(off_roster, self._name)
        self._outsiders.add(outsiders, self._name)
        before = readings.stored_for(tx, key, sums)
        is_new = before[0] == ABSENT
        differs = (before[0] != sums["import_mwh"]) | (before[1] != sums["export_mwh"])
        is_corrected = differs & ~is_new
        if not self._stored.dry_run:
            readings.add(tx, key, sums[is_new])
            readings.correct(tx, key, sums[is_corrected])
            settlement_queue.reopen_for_readings(tx, key, self._market.grid, sums[differs])
        self._count(sums, new=int(is_new.sum()), corrected=int(is_corrected.sum()))
        self._note_corrections(sums[is_corrected], before[:, is_corrected])

    def outcome(self, *, force: bool, skip_partial: bool) -> StoredReadings:
        stored, minutes = self._stored, self._market.period_minutes
        partial = f"periods of {minutes} minutes that their readings cover only in part"
        implausible = "readings above the member's connection_kw"
        if self._partial.count and not skip_partial:
            raise InvalidError(
                f"{partial}: {self._partial}. Send all of a period's intervals at once"
            )
        if self._implausible.count and not force:
            raise InvalidError(
                f"{implausible}: {self._implausible}. Check their unit; if they are right, raise "
                "connection_kw or send them with force=true"
            )
        warnings = {
            f"left out {partial}": self._partial,
            f"accepted {implausible}": self._implausible,
            "readings of periods cleared without their member are not billed": self._off_roster,
            "unless joined_at or left_at changes before the clearing, readings outside them are "
            "not billed": self._outsiders,
        }
        stored.warnings = [f"{what}: {noted}" for what, noted in warnings.items() if noted.count]
        stored.forced, stored.partial = self._implausible.count, self._partial.count
        stored.import_kwh, stored.export_kwh = (
            self._import_mwh / MILLION,
            self._export_mwh / MILLION,
        )
        stored.prosumers = len(self._seen)
        return stored

    def audit(self, tx: Connection, caller: Caller) -> None:
        subject = self._members.ids[int(self._seen[0])] if len(self._seen) == 1 else None
        action = "readings.corrected" if self._stored.corrected else "readings.posted"
        detail = self._stored.model_dump(exclude={"dry_run", "sample"})
        audit.record(
            tx, self._market.key, caller, action, subject, **detail, corrections=self._corrections
        )

    def _count(self, sums: Pieces, *, new: int, corrected: int) -> None:
        stored = self._stored
        stored.readings += len(sums)
        stored.new += new
        stored.corrected += corrected
        stored.unchanged += len(sums) - new - corrected
        stored.start = stored.start or moment(sums["period"][0])
        stored.end = moment(sums["period"][-1]) + self._market.grid.length
        stored.sample += map(self._reading, sums[: _SAMPLE_SIZE - len(stored.sample)])
        self._import_mwh += money.total(sums["import_mwh"])
        self._export_mwh += money.total(sums["export_mwh"])
        self._seen = np.union1d(self._seen, sums["member"])

    def _note_corrections(self, sums: Pieces, before: NDArray[np.int64]) -> None:
        room = _CORRECTIONS_IN_AN_AUDIT_ENTRY - len(self._corrections)
        for each, was_kwh in zip(sums[:room], (before[:, :room].T / MILLION).tolist(), strict=True):
            was = dict(zip(("import_kwh", "export_kwh"), was_kwh, strict=True))
            self._corrections.append(dict(self._reading(each)) | {"was": was})

    def _reading(self, each: np.void) -> Reading:
        period, member, *_, import_mwh, export_mwh = each.item()
        return shown_reading(
            self._market, self._members.ids[member], moment(period), import_mwh, export_mwh
        )

    def _name(self, each: np.void) -> str:
        return name_reading(self._members.ids[each["member"]], each["period"])

    def _name_with_power(self, each: np.void) -> str:
        kwh = max(each["import_mwh"], each["export_mwh"]) / MILLION
        kw, limit_kw = kwh / self._market.grid.hours, self._members.connection_kw(each["member"])
        return (
            f"{self._name(each)} has {kwh:,.10g} kWh, "
            f"a mean of {kw:,.10g} kW against {limit_kw:,.10g}"
        )


def shown_reading(
    market: Market, member_id: str, start: datetime, import_mwh: int, export_mwh: int
) -> Reading:
    return Reading.model_construct(
        prosumer=member_id,
        start=start,
        end=start + market.grid.length,
        import_kwh=import_mwh / MILLION,
        export_kwh=export_mwh / MILLION,
    )
