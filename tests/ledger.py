"""Metering and settling on the two-bus street, whose rates are 0.30 and 0.06."""

from datetime import datetime, timedelta

from app.periods import format_time
from app.storage import markets
from tests.street import NOON, ok


def after(start=NOON, **duration):
    return format_time(datetime.fromisoformat(start) + timedelta(**duration))


def reading(member, net_kwh, start=NOON, **details):
    energy = {"import_kwh": max(net_kwh, 0), "export_kwh": max(-net_kwh, 0)}
    return {"prosumer": member, "start": start, **energy, **details}


def post_readings(street, *readings, token=None, **options):
    return street.post("readings", {"readings": readings}, token=token, params=options)


def meter(street, start=NOON, **net_kwh):
    return ok(post_readings(street, *(reading(who, net, start) for who, net in net_kwh.items())))


def settle(street, start=NOON, **options):
    return ok(street.post(f"periods/{start}/settlement", options or None))


def run_period(street, start=NOON, **net_kwh):
    """Clear, meter and settle."""
    street.clear(start)
    meter(street, start, **net_kwh)
    return settle(street, start)


def column(items, field):
    """One field of lines or statements, by member."""
    return {item["prosumer"]: item[field] for item in items}


def stored_market(db, street):
    with db.read() as tx:
        return markets.get(tx, street.terms["id"])
