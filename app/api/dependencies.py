"""What routes ask for by annotation. Each is async only to spare it a thread."""

from dataclasses import dataclass
from datetime import datetime
from typing import Annotated

from fastapi import Depends, Path, Query, Request

from app.api.bodies import Upload
from app.community.market import Market
from app.community.roles import Caller
from app.errors import InvalidError
from app.fields import Id, RangeEnd, Time
from app.paging import DEFAULT_LIMIT, LARGEST_LIMIT, Paging
from app.periods import EARLIEST, LATEST
from app.storage.database import Database


@dataclass(frozen=True)
class Span:
    """From `start` up to, but not including, `end`."""

    start: datetime
    end: datetime


async def _database(request: Request) -> Database:
    db: Database = request.app.state.db
    return db


async def _caller(request: Request) -> Caller:
    caller: Caller = request.state.caller
    return caller


async def _market(request: Request) -> Market:
    found: Market = request.state.market
    return found


async def _uploads(request: Request) -> list[Upload]:
    uploads: list[Upload] = request.state.uploads
    return uploads


async def _start(
    request: Request, start: Annotated[Time, Path(description="When the period starts")]
) -> datetime:
    request.state.market.grid.require_boundary(start)
    return start


async def _span(
    start: Annotated[RangeEnd | None, Query(description="Included")] = None,
    end: Annotated[RangeEnd | None, Query(description="Not included")] = None,
) -> Span:
    if start is not None and end is not None and end < start:
        raise InvalidError("end: is before start")
    return Span(start or EARLIEST, end or LATEST)


async def _paging(
    limit: Annotated[int, Query(ge=1, le=LARGEST_LIMIT)] = DEFAULT_LIMIT,
    cursor: Annotated[str | None, Query(description="The `next` of the previous page")] = None,
) -> Paging:
    return Paging(limit, cursor)


Db = Annotated[Database, Depends(_database)]
TheCaller = Annotated[Caller, Depends(_caller)]
TheMarket = Annotated[Market, Depends(_market)]
Uploads = Annotated[list[Upload], Depends(_uploads)]
Start = Annotated[datetime, Depends(_start)]
TheSpan = Annotated[Span, Depends(_span)]
ThePaging = Annotated[Paging, Depends(_paging)]
PathId = Annotated[Id, Path()]
