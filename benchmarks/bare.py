"""The least that FastAPI and the database can do for a bid or a day's prices: no token, no rule."""

import os
from datetime import datetime

from fastapi import FastAPI, Response
from sqlalchemy import Boolean, Column, Double, MetaData, String, Table, Text, bindparam, select

from app.api.replies import json_reply
from app.pricing.bids import Bid
from app.storage.database import Database
from app.storage.schema import Moment, insert

tables = MetaData()
bare_bids = Table("bare_bids", tables, Column("id", Text, primary_key=True), Column("bid", Text))
bare_prices = Table(
    "bare_prices",
    tables,
    Column("bus", String(64), primary_key=True),
    Column("start", Moment, primary_key=True),
    Column("end", Moment),
    *(
        Column(name, Double)
        for name in ("price", "energy_price", "voltage_component", "capacity_component")
    ),
    Column("status", String(16)),
    Column("late", Boolean),
)


def build() -> FastAPI:
    app, db = FastAPI(), Database(os.environ["FEEDERMARKET_DATABASE_URL"])
    with db.read() as tx:
        adding = insert(tx, bare_bids)
    put = adding.on_conflict_do_update(index_elements=["id"], set_={"bid": adding.excluded.bid})
    get = select(bare_prices).where(
        bare_prices.c.bus == bindparam("bus"),
        bare_prices.c.start >= bindparam("start"),
        bare_prices.c.start < bindparam("end"),
    )

    @app.get("/readyz")
    def is_ready() -> None:
        return None

    @app.put("/v1/markets/town/periods/{start}/bids/{member}")
    def put_bid(start: str, member: str, bid: Bid) -> None:
        with db.write() as tx:
            tx.execute(put, {"id": start + member, "bid": bid.model_dump_json()})

    @app.get("/v1/markets/town/prices")
    def get_prices(bus: str, start: datetime, end: datetime) -> Response:
        with db.read() as tx:
            rows = tx.execute(get, {"bus": bus, "start": start, "end": end})
            names = list(map(str, rows.keys()))
            items = [dict(zip(names, row, strict=True)) for row in rows]
        return json_reply({"items": items, "next": None})

    return app
