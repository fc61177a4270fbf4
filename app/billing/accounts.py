"""What billing needs to know of a member."""

from collections.abc import Iterable
from datetime import datetime
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Account(NamedTuple):
    """A bare row, since there may be 200,000. Readings and settlement lines carry its `key`."""

    key: int
    id: str
    name: str | None = None
    meter_id: str | None = None
    connection_kw: float | None = None
    joined_at: datetime | None = None
    left_at: datetime | None = None


def keys_of(accounts: Iterable[Account]) -> NDArray[np.int64]:
    return np.array([account.key for account in accounts], np.int64)
