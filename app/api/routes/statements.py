"""Statements for any range, and the numbered ones that closing a month issues."""

from typing import Annotated, Any

from fastapi import Query, Response
from pydantic import Field

from app.api.dependencies import Db, TheCaller, TheMarket, ThePaging, TheSpan
from app.api.guard import allow, guarded_router
from app.billing.closing import Closing, ClosingTerms, IssuedStatement, Month
from app.billing.statements import Statement
from app.community.roles import Role
from app.fields import Flag, Id
from app.formats.spreadsheet import csv_file
from app.formats.statements.spreadsheet import issued_csv, statements_csv
from app.market import closings, statements
from app.market.closings import Number
from app.paging import Page, Paging
from app.pricing.case import MOST_PROSUMERS

router = guarded_router("Statements")

_MEDIA_TYPES = {"csv": "text/csv", "pdf": "application/pdf"}


class CloseMonth(ClosingTerms):
    allow_incomplete: Flag = Field(
        False, description="Before its end, or with readings missing or not cleared"
    )


def _documented(kind: str) -> dict[str, Any]:
    return {"response_class": Response, "responses": {200: {"content": {_MEDIA_TYPES[kind]: {}}}}}


def _download(content: bytes, name: str, kind: str) -> Response:
    headers = {"Content-Disposition": f'attachment; filename="{name}.{kind}"'}
    return Response(content, media_type=_MEDIA_TYPES[kind], headers=headers)


@router.get("/statements")
@allow(Role.PROSUMER)
def list_statements(
    db: Db,
    market: TheMarket,
    caller: TheCaller,
    span: TheSpan,
    paging: ThePaging,
    prosumer: Id | None = None,
) -> Page[Statement]:
    """Each member's sums over the latest settlements of a range. A member gets its own."""
    member_id = caller.own_or(prosumer)
    return statements.list_statements(db, market, span.start, span.end, member_id, paging)


@router.get("/statements.csv", **_documented("csv"))
@allow(Role.PROSUMER)
def get_statements_csv(
    db: Db, market: TheMarket, caller: TheCaller, span: TheSpan, prosumer: Id | None = None
) -> Response:
    member_id, everyone = caller.own_or(prosumer), Paging(MOST_PROSUMERS)
    page = statements.list_statements(db, market, span.start, span.end, member_id, everyone)
    return _download(statements_csv(page.items), f"{market.id}-statements", "csv")


@router.post("/closings", status_code=201, responses={200: {"model": Closing}})
@allow()
def close_month(
    db: Db,
    market: TheMarket,
    caller: TheCaller,
    body: CloseMonth,
    response: Response,
    dry_run: Annotated[bool, Query(description="Reconcile, and store nothing")] = False,
) -> Closing:
    """Settles what is outstanding, and issues numbered statements that never change."""
    closing, is_new = closings.close_month(
        db, market, caller, body, allow_incomplete=body.allow_incomplete, dry_run=dry_run
    )
    response.status_code = 201 if is_new and not dry_run else 200
    return closing


@router.get("/closings")
@allow()
def list_closings(db: Db, market: TheMarket, paging: ThePaging) -> Page[Closing]:
    return closings.list_closings(db, market, paging)


@router.get("/closings/{month}")
@allow()
def get_closing(db: Db, market: TheMarket, month: Month) -> Closing:
    """With the reconciliation of its statements against the NEM bill."""
    return closings.get_closing(db, market, month)


@router.get("/closings/{month}/statements.csv", **_documented("csv"))
@allow()
def get_closing_csv(db: Db, market: TheMarket, month: Month) -> Response:
    closing = closings.get_closing(db, market, month)
    table = issued_csv(closings.statements_of(db, market, closing), closing.extras)
    return _download(table, f"{market.id}-{month}", "csv")


@router.get("/closings/{month}/reconciliation.csv", **_documented("csv"))
@allow()
def get_reconciliation_csv(db: Db, market: TheMarket, month: Month) -> Response:
    table = csv_file(["item", "amount"], closings.get_closing(db, market, month).reconciliation)
    return _download(table, f"{market.id}-{month}-reconciliation", "csv")


@router.get("/issued-statements")
@allow(Role.PROSUMER)
def list_issued_statements(
    db: Db,
    market: TheMarket,
    caller: TheCaller,
    paging: ThePaging,
    month: Month | None = None,
    prosumer: Id | None = None,
) -> Page[IssuedStatement]:
    """In the order of their numbers. A member gets its own."""
    return closings.list_issued(db, market, month, caller.own_or(prosumer), paging)


@router.get("/issued-statements/{number}.csv", **_documented("csv"))
@allow(Role.PROSUMER)
def get_issued_csv(db: Db, market: TheMarket, caller: TheCaller, number: Number) -> Response:
    statement = closings.get_issued(db, market, caller, number)
    return _download(issued_csv([statement], statement.extras), f"{market.id}-{number}", "csv")


@router.get("/issued-statements/{number}.pdf", **_documented("pdf"))
@allow(Role.PROSUMER)
def get_issued_pdf(db: Db, market: TheMarket, caller: TheCaller, number: Number) -> Response:
    from app.formats.statements.pdf import statement_pdf  # loads reportlab and matplotlib

    statement = closings.get_issued(db, market, caller, number)
    return _download(statement_pdf(statement), f"{market.id}-{number}", "pdf")


@router.get("/issued-statements/{number}")
@allow(Role.PROSUMER)
def get_issued_statement(
    db: Db, market: TheMarket, caller: TheCaller, number: Number
) -> IssuedStatement:
    return closings.get_issued(db, market, caller, number)
