"""The members that one request's readings name, and what their readings are checked against."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from app.billing.accounts import Account
from app.billing.intervals import Pieces
from app.billing.readings import ReadingBatch
from app.billing.settlement import exceeds
from app.community.market import Market
from app.errors import InvalidError, listed
from app.periods import EARLIEST, LATEST
from app.storage import accounts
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

    def connection_kw(self, key: int) -> float:
        return float(self._terms_of(np.array([key]))["connection_kw"][0])

    def exceed_connection(self, sums: Pieces) -> NDArray[np.bool_]:
        larger_mwh = np.maximum(sums["import_mwh"], sums["export_mwh"])
        limit_kw = self._terms_of(sums["member"])["connection_kw"]
        return exceeds(larger_mwh, limit_kw, self._market.grid.hours)

    def outside_membership(self, sums: Pieces) -> NDArray[np.bool_]:
        terms = self._terms_of(sums["member"])
        return np.logical_or(sums["period"] < terms["joined"], sums["period"] >= terms["left"])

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
