"""Who is doing which duty of a market, and which duties have failed.

A claim only saves work: a duty that is done twice at once has the same outcome. One that has
run out marks a duty that failed or whose process died, and is due for that reason alone.
"""

import secrets
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import Column, ColumnElement, Connection, Integer, String, Table, Text, select

from app.community.timetable import Duty
from app.storage.schema import Moment, insert, market_key, metadata

claims = Table(
    "claims",
    metadata,
    market_key(),
    Column("duty", String(16), primary_key=True),
    Column("holder", String(16), nullable=False),
    Column("held_until", Moment, nullable=False),
    Column("failures", Integer, nullable=False),
    Column("cause", Text),
)


@dataclass(frozen=True)
class Claim:
    market_key: int
    duty: Duty
    holder: str
    failures: int


def take(
    tx: Connection, market_key: int, duty: Duty, moment: datetime, until: datetime
) -> Claim | None:
    """None if the duty is held."""
    holder = secrets.token_hex(8)
    hold = {"holder": holder, "held_until": until}
    statement = (
        insert(tx, claims)
        .values(market_key=market_key, duty=duty, failures=0, **hold)
        .on_conflict_do_update(
            index_elements=claims.primary_key, set_=hold, where=claims.c.held_until <= moment
        )
    )
    failures = tx.scalar(statement.returning(claims.c.failures))
    return None if failures is None else Claim(market_key, duty, holder, failures)


def renew(tx: Connection, claim: Claim, until: datetime) -> None:
    tx.execute(claims.update().where(_still_held(claim)).values(held_until=until))


def release(tx: Connection, claim: Claim) -> None:
    tx.execute(claims.delete().where(_still_held(claim)))


def fail(tx: Connection, claim: Claim, cause: str, retry_at: datetime) -> None:
    values = {"held_until": retry_at, "failures": claim.failures + 1, "cause": cause}
    tx.execute(claims.update().where(_still_held(claim)).values(values))


def held_until(tx: Connection) -> dict[tuple[int, Duty], datetime]:
    rows = tx.execute(select(*claims.c["market_key", "duty", "held_until"]))
    return {(market_key, Duty(duty)): until for market_key, duty, until in rows}


def causes(tx: Connection, market_key: int) -> dict[Duty, str]:
    query = select(*claims.c["duty", "cause"]).where(
        claims.c.market_key == market_key, claims.c.cause.is_not(None)
    )
    return {Duty(duty): cause for duty, cause in tx.execute(query.order_by(claims.c.duty))}


def _still_held(claim: Claim) -> ColumnElement[bool]:
    return (
        (claims.c.market_key == claim.market_key)
        & (claims.c.duty == claim.duty)
        & (claims.c.holder == claim.holder)
    )
