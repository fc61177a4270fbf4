"""The ways in which a request can be refused. Each message tells the user what to do."""

from collections.abc import Collection
from itertools import islice


class MarketError(Exception):
    """A refusal whose message is safe and useful to show to the caller."""


class InvalidError(MarketError, ValueError):
    """The input is wrong, whatever state the market is in.

    It is a ValueError so that a pydantic validator can raise it and have the field named.
    """


class UnauthenticatedError(MarketError):
    """There is no valid token."""


class ForbiddenError(MarketError):
    """This is not the token's business."""


class NotFoundError(MarketError):
    """There is no such thing."""


class ConflictError(MarketError):
    """The input is sound, but the market's state does not allow it."""


class TooLargeError(MarketError):
    """The input is past a stated limit of size."""


class TooFastError(MarketError):
    """The caller is past a stated limit of rate."""


class UnavailableError(MarketError):
    """The database cannot be reached or is too busy. The same request may succeed later."""


def quoted(text: object, longest: int = 80) -> str:
    """A user's text for a message: in quotes, on one line, and never long."""
    shown = str(text)
    if len(shown) > longest:
        shown = shown[:longest] + "…"
    return '"' + "".join(c if c.isprintable() else ascii(c)[1:-1] for c in shown) + '"'


def listed(names: Collection[object], most: int = 20) -> str:
    """Names for a message: the first few, and how many more there are."""
    shown = ", ".join(quoted(name) for name in islice(names, most))
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"
