"""Who keeps missing its bids: by sending none, or by using far from what it was cleared for."""

from collections.abc import Iterable, Sequence

import numpy as np
from pydantic import BaseModel, Field

from app.billing.accounts import Account, keys_of
from app.billing.lines import Column, Lines
from app.billing.money import MILLION


class MissedBids(BaseModel):
    prosumer: str
    periods: int = Field(description="Settled periods in which it was a member")
    no_bid: int = Field(description="Periods with neither a bid nor a standing bid")
    off_bid: int = Field(description="Periods whose reading was far from the cleared quantity")
    off_bid_kwh: float = Field(description="The sum of those distances")
    above_envelope: int = Field(description="Periods past its import or export limit")


def missed_bids(
    accounts: Sequence[Account], parts: Iterable[Lines], tolerance: float, tolerance_kwh: float
) -> list[MissedBids]:
    """The members that missed, the most often first. `accounts` are in the order of their keys.

    Far is more than `tolerance_kwh`, and more than `tolerance` times the cleared quantity.
    """
    keys = keys_of(accounts)
    sums = np.zeros((5, len(keys)))
    for lines in parts:
        columns = lines.table.astype(float)
        cleared_mwh = columns[Column.CLEARED_MWH]
        distance_mwh = abs(columns[Column.IMPORT_MWH] - columns[Column.EXPORT_MWH] - cleared_mwh)
        is_far = distance_mwh > np.maximum(tolerance * abs(cleared_mwh), tolerance_kwh * MILLION)
        is_off = is_far & (columns[Column.NO_BID] == 0) & (columns[Column.ESTIMATED] == 0)
        counted = (
            columns[Column.PERIODS],
            columns[Column.NO_BID],
            is_off.astype(float),
            is_off * distance_mwh,
            columns[Column.ABOVE_ENVELOPE],
        )
        position = np.searchsorted(keys, lines.members)
        for row, values in zip(sums, counted, strict=True):
            np.add.at(row, position, values)
    found = [
        MissedBids(
            prosumer=account.id,
            periods=periods,
            no_bid=no_bid,
            off_bid=off_bid,
            off_bid_kwh=off_mwh / MILLION,
            above_envelope=above,
        )
        for account, (periods, no_bid, off_bid, off_mwh, above) in zip(
            accounts, sums.T.tolist(), strict=True
        )
        if no_bid or off_bid or above
    ]
    return sorted(found, key=rank)


def rank(member: MissedBids) -> tuple[int, str]:
    return -(member.no_bid + member.off_bid), member.prosumer
