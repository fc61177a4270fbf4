"""An event of OpenADR 3.1."""

from collections.abc import Sequence
from typing import Any
from uuid import NAMESPACE_URL, uuid5

from app.formats.feeds.feed import Feed, Slot
from app.periods import format_time

_PRICES = ("PRICE", "EXPORT_PRICE")
_LIMITS = ("IMPORT_CAPACITY_LIMIT", "EXPORT_CAPACITY_LIMIT")


def openadr_event(feed: Feed) -> dict[str, Any]:
    """The event that runs from the current period. The next period brings one with a new id."""
    slots = feed.upcoming
    start = slots[0].start if slots else feed.grid.floor(feed.moment)
    duration = f"PT{feed.grid.minutes}M"
    targets = [f"bus:{feed.bus}"] + ([f"prosumer:{feed.prosumer}"] if feed.prosumer else [])
    return {
        "id": str(uuid5(NAMESPACE_URL, "/".join([feed.market, *targets, format_time(start)]))),
        "objectType": "EVENT",
        "createdDateTime": format_time(min(start, feed.updated_at)),
        "modificationDateTime": format_time(feed.updated_at),
        "programID": feed.market.replace(".", "_"),  # an OpenADR id allows no dot
        "eventName": _name(feed),
        "targets": targets,
        "payloadDescriptors": _descriptors(slots, feed.currency),
        "intervalPeriod": {"start": format_time(start), "duration": duration},
        "intervals": [
            {
                "id": number,
                # Stated for each, so that a period with no price does not shift those after it.
                "intervalPeriod": {"start": format_time(slot.start), "duration": duration},
                "payloads": [
                    {"type": kind, "values": [value]} for kind, value in _payloads(slot).items()
                ],
            }
            for number, slot in enumerate(slots)
        ],
    }


def _name(feed: Feed) -> str:
    name = f"Prices at bus {feed.bus}"
    since = feed.indicative_from
    return f"{name}, indicative from {format_time(since)}" if since else name


def _payloads(slot: Slot) -> dict[str, float]:
    limits_kw = zip(_LIMITS, (slot.import_limit_kw, slot.export_limit_kw), strict=True)
    return dict.fromkeys(_PRICES, slot.price) | {k: kw for k, kw in limits_kw if kw is not None}


def _descriptors(slots: Sequence[Slot], currency: str) -> list[dict[str, str]]:
    used = {kind for slot in slots for kind in _payloads(slot)}
    units = {kind: {"units": "KWH", "currency": currency} for kind in _PRICES}
    units |= {kind: {"units": "KW"} for kind in _LIMITS if kind in used}
    return [
        {"objectType": "EVENT_PAYLOAD_DESCRIPTOR", "payloadType": kind, **unit}
        for kind, unit in units.items()
    ]
