"""Statements as CSV, one row each."""

from collections.abc import Iterable, Sequence

from app.billing.closing import Extra, IssuedStatement
from app.billing.money import format_amount, parse_amount
from app.billing.statements import Statement
from app.formats.spreadsheet import as_text, csv_file

_WHO = ["number", "month", "prosumer", "name", "meter_id", "currency"]
_ENERGY = ["import_kwh", "export_kwh", "community_kwh", "grid_kwh"]
_PAYMENT = ["charge", "allocation", "losses", "payment"]
_TOTAL = ["subtotal", "tax", "rounding", "total"]
_CONTEXT = ["standalone_bill", "saving", "periods", "estimated_periods"]

_TEXTS = {"prosumer", "name", "meter_id"}


def statements_csv(statements: Iterable[Statement]) -> bytes:
    fields = list(Statement.model_fields)
    return csv_file(fields, (_cells(statement, fields) for statement in statements))


def issued_csv(statements: Iterable[IssuedStatement], extras: Sequence[Extra]) -> bytes:
    """The statements of one closing, with a column for each of its `extras`."""
    before, after = _WHO + _ENERGY + _PAYMENT, _TOTAL + _CONTEXT
    header = [*before, "corrections", *(f"extra: {extra.name}" for extra in extras), *after]
    rows = (
        [
            *_cells(statement, before),
            format_amount(sum(parse_amount(item.amount) for item in statement.corrections)),
            *([part.amount for part in statement.extras] or [format_amount(0)] * len(extras)),
            *_cells(statement, after),
        ]
        for statement in statements
    )
    return csv_file(header, rows)


def _cells(statement: Statement, fields: Sequence[str]) -> list[str]:
    cells = []
    for field in fields:
        value = getattr(statement, field)
        if field in _TEXTS:
            cells.append(as_text(value or ""))
        else:
            cells.append(f"{value:.6f}" if isinstance(value, float) else str(value))
    return cells
