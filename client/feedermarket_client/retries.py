"""Sending a request until it is answered, without ever doing its work twice."""

import random
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from typing import Any
from uuid import uuid4

import httpx

from feedermarket_client.errors import ClientError, UnavailableError, error_from
from feedermarket_client.steps import Outcome, Steps

_PASSING_STATUSES = {429, 502, 503, 504}
_FIRST_WAIT_SECONDS = 0.25
_LONGEST_WAIT_SECONDS = 60.0


def send(request: httpx.Request, retries: int) -> Steps[Any]:
    """The reply's JSON. Every method but POST is safe to repeat, and a key makes POST so."""
    if request.method == "POST":
        request.headers["Idempotency-Key"] = str(uuid4())
    outcome = yield request
    for attempt in range(retries):
        wait_seconds = _wait_seconds(outcome, attempt)
        if wait_seconds is None:
            break
        yield wait_seconds
        outcome = yield request
    if not isinstance(outcome, httpx.Response):
        cause = str(outcome) or type(outcome).__name__
        raise UnavailableError(f"no reply from {request.url.netloc.decode()}: {cause}") from outcome
    return _body(outcome)


def _wait_seconds(outcome: Outcome, attempt: int) -> float | None:
    """How long to wait before another try, or None if there should be none."""
    asked_seconds = 0.0
    if isinstance(outcome, httpx.Response):
        asked_seconds = _retry_after_seconds(outcome.headers.get("Retry-After", ""))
        if outcome.status_code not in _PASSING_STATUSES or asked_seconds > _LONGEST_WAIT_SECONDS:
            return None
    # Random, so that a street of homes does not come back at the same instant.
    backoff_seconds = min(_FIRST_WAIT_SECONDS * 2.0 ** min(attempt, 10), _LONGEST_WAIT_SECONDS)
    return asked_seconds + backoff_seconds * random.uniform(0.5, 1)


def _retry_after_seconds(header: str) -> float:
    if header.isdecimal():
        return float(header)
    try:
        return max((parsedate_to_datetime(header) - datetime.now(UTC)).total_seconds(), 0)
    except (ValueError, TypeError):
        return 0


def _body(response: httpx.Response) -> Any:
    if not response.is_success:
        raise error_from(response)
    try:
        return response.json() if response.content else None
    except ValueError:
        raise ClientError(
            f"{response.request.url} did not answer with JSON; is this the market's address?",
            response.status_code,
        ) from None
