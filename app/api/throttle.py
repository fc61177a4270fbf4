"""The limit on how fast one token may ask. Each process counts for itself."""

import time
from collections.abc import Callable

from cachetools import TTLCache

from app.errors import TooFastError

_MOST_TOKENS = 1_000_000


class Throttle:
    """A bucket per token that holds one second's worth of requests, and refills evenly."""

    def __init__(self, per_second: int, clock: Callable[[], float] = time.monotonic) -> None:
        self._per_second = per_second
        self._clock = clock
        # After a second a bucket is full again, and need not be remembered.
        self._buckets: TTLCache[str, tuple[float, float]] = TTLCache(_MOST_TOKENS, 1, clock)

    def admit(self, token_id: str) -> None:
        if not self._per_second:
            return
        moment = self._clock()
        left, counted_at = self._buckets.get(token_id, (self._per_second, moment))
        left = min(self._per_second, left + (moment - counted_at) * self._per_second)
        if left < 1:
            raise TooFastError(f"this token may make {self._per_second} requests a second")
        self._buckets[token_id] = (left - 1, moment)
