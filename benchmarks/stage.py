"""Databases to measure on, and markets set up in them from a case."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory

from app.billing.rates import RateRange
from app.community.market import Market, MarketTerms
from app.community.members import Prosumer
from app.community.roles import Caller, Role
from app.market import markets, networks, prosumers, rates
from app.periods import EARLIEST, LATEST
from app.pricing.case import Case
from app.storage import bids
from app.storage.database import Database
from app.storage.migrate import migrate
from tests.services import has_postgres, postgres_database

HOST = Caller("benchmark", Role.OPERATOR)


@dataclass(frozen=True)
class Stage:
    name: str
    url: str
    db: Database
    folder: Path


def stages() -> Iterator[Stage]:
    """A new SQLite file and then, if the machine has PostgreSQL, a new database there."""
    with TemporaryDirectory() as name:
        yield from _migrated("SQLite", f"sqlite:///{name}/market.db", Path(name))
        if has_postgres():
            with postgres_database() as url:
                yield from _migrated("PostgreSQL", url, Path(name))


def _migrated(name: str, url: str, folder: Path) -> Iterator[Stage]:
    with closing(Database(url)) as db:
        migrate(db)
        yield Stage(name, url, db, folder)


def open_market(db: Database, case: Case, **terms: object) -> tuple[Market, dict[str, str]]:
    """The case's market, with its network, rates and members, and the members' tokens."""
    of_case = case.model_dump(include={"period_minutes", "power_flow", "price_floor", "price_cap"})
    usual = {"id": "town", "timezone": "UTC", "currency": "EUR"}
    market, _ = markets.open_market(db, HOST, MarketTerms.model_validate(usual | of_case | terms))
    networks.put_network(db, market, HOST, case.network)
    always = RateRange(start=EARLIEST, end=LATEST, **dict(case.rates))
    rates.post_rates(db, market, HOST, [always])
    members = [Prosumer(**member.model_dump(exclude={"bid"})) for member in case.prosumers]
    registered = prosumers.register_prosumers(db, market, HOST, members)
    return market, {member.id: str(member.token) for member in registered}


def place_bids(db: Database, market: Market, start: datetime, case: Case) -> None:
    with db.write() as tx:
        for member in case.prosumers:
            bids.put(tx, market.key, start, member.id, bids.StoredBid(member.bid, HOST.token_id))
