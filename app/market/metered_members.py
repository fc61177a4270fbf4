"""The members that one request's readings name, and what their readings are checked against."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection

from app.billing.accounts import Account
from app.billing.intervals import Pieces
from app.billing.readings import ReadingBatch
from app.billing.settlement import exceeds
from app.community.market import Market
from app.errors import ConflictError, InvalidError, listed
from app.periods import EARLIEST, LATEST
from app.storage import accounts, rosters
from app.storage.database import Database

_TERMS = np.dtype([("key", "i8"), ("connection_kw", "f8"), ("joined", "i8"), ("left", "i8")])


class MeteredMembers:
    """It looks up only the members that are named, and each of them once."""

    def __init__(self, db: Database, market: Market, *, by_meter: bool) -> None:
        self._db, self._market = db, market
        self._fields = ("meter_id", "id") if by_meter else ("id",)
        self._named: dict[str, Account] = {}
        self.ids: dict[int, str] = {}

    def keys(self, batch: ReadingBatch) -> NDArray[np.int64]:
        """The key for each of the batch's `member_ids` that has a reading in it."""
        used = np.flatnonzero(np.bincount(batch.member))
        names = [batch.member_ids[position] for position in used.tolist()]
        if unknown := set(names).difference(self._named):
            self._look_up(unknown)
        keys = np.zeros(len(batch.member_ids), np.int64)
        keys[used] = [self._named[name].key for name in names]
        return keys

    def require_still_members(self, tx: Connection) -> None:
        """They were looked up before `tx`, whose share of the set-up lock now keeps them."""
        if erased := sorted(self.ids[key] for key in accounts.erased(tx, self.ids)):
            raise ConflictError(
                f"prosumer {listed(erased)} was removed meanwhile, so nothing is stored; "
                "register it again or leave its readings out"
            )

    def connection_kw(self, key: int) -> float:
        return float(self._terms_of(np.array([key]))["connection_kw"][0])

    def exceed_connection(self, sums: Pieces) -> NDArray[np.bool_]:
        larger_mwh = np.maximum(sums["import_mwh"], sums["export_mwh"])
        limit_kw = self._terms_of(sums["member"])["connection_kw"]
        return exceeds(larger_mwh, limit_kw, self._market.grid.hours)

    def unbilled(self, tx: Connection, sums: Pieces) -> tuple[Pieces, Pieces]:
        """Of sums sorted by period: those off a cleared roster, and those that would be off one."""
        periods, members = np.ascontiguousarray(sums["period"]), sums["member"]
        is_cleared, on_roster = np.zeros((2, len(sums)), np.bool_)
        for starts, keys in rosters.stretches(tx, self._market.key, periods):
            rows = slice(*np.searchsorted(periods, [starts[0], starts[-1] + 1]))
            is_cleared[rows] = np.isin(periods[rows], starts)
            on_roster[rows] = np.isin(members[rows], keys)
        terms = self._terms_of(members)
        is_outside = (periods < terms["joined"]) | (periods >= terms["left"])
        return sums[is_cleared & ~on_roster], sums[~is_cleared & is_outside]

    def _look_up(self, names: set[str]) -> None:
        with self._db.read() as tx:
            for field in self._fields:
                storable = [name for name in names if name.isprintable()]
                for account in accounts.having(tx, self._market.key, field, storable):
                    self._named[getattr(account, field)] = account
                    self.ids[account.key] = account.id
                names = names.difference(self._named)
        if names:
            known_by = " or ".join(self._fields)
            raise InvalidError(f"there is no prosumer with the {known_by} {listed(sorted(names))}")

    def _terms_of(self, keys: NDArray[np.int64]) -> NDArray[np.void]:
        return self._terms.take(np.searchsorted(self._terms["key"], keys))

    @cached_property
    def _terms(self) -> NDArray[np.void]:
        """By key. Checks begin only after the last batch, so every member is known by then."""
        rows = {
            (
                account.key,
                account.connection_kw or self._market.connection_kw,
                int((account.joined_at or EARLIEST).timestamp()),
                int((account.left_at or LATEST).timestamp()),
            )
            for account in self._named.values()
        }
        return np.array(sorted(rows), _TERMS)
