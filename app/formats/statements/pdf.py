"""An issued statement as an A4 page. The same statement always gives the same page."""

import io
import threading
from collections.abc import Sequence
from datetime import datetime, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

from reportlab.graphics.shapes import Drawing, Rect
from reportlab.lib.colors import HexColor
from reportlab.lib.enums import TA_RIGHT
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.units import mm
from reportlab.platypus import Flowable, KeepTogether, Paragraph, SimpleDocTemplate, Spacer, Table

from app.billing.closing import IssuedStatement
from app.billing.money import coin_decimals, format_amount, parse_amount, round_to_coin
from app.formats.statements.lettering import BOLD, REGULAR, lettered

_INK, _GREY, _RULE = HexColor("#1c2430"), HexColor("#5d6877"), HexColor("#d9dee5")
_GREEN, _TINT, _SLATE = HexColor("#17705a"), HexColor("#eaf5f1"), HexColor("#a9b4c2")
_WIDTH = 170 * mm

_BODY = ParagraphStyle("body", fontName=REGULAR, fontSize=9.5, leading=13, textColor=_INK)
_NOTE = ParagraphStyle("note", _BODY, fontSize=8, leading=11, textColor=_GREY)
_NAME = ParagraphStyle("name", _BODY, fontSize=13, leading=18)
_TITLE = ParagraphStyle("title", _BODY, fontName=BOLD, fontSize=20, leading=26)
_SECTION = ParagraphStyle(
    "section", _BODY, fontName=BOLD, fontSize=11, textColor=_GREEN, spaceBefore=20, spaceAfter=6
)
_FIGURE = ParagraphStyle("figure", _BODY, alignment=TA_RIGHT)
_DUE = ParagraphStyle("due", _FIGURE, fontName=BOLD, fontSize=17, leading=23, textColor=_GREEN)
_REMARK = ParagraphStyle("remark", _NOTE, leading=_BODY.leading)

_Commands = list[tuple[object, ...]]
_ALL = (0, 0), (-1, -1)
_BOX: _Commands = [
    ("BACKGROUND", *_ALL, _TINT),
    ("VALIGN", *_ALL, "MIDDLE"),
    *((f"{side}PADDING", *_ALL, 12) for side in ("LEFT", "RIGHT", "TOP", "BOTTOM")),
]
_ROWS: _Commands = [
    *((f"{side}PADDING", *_ALL, 4.5) for side in ("TOP", "BOTTOM")),
    ("TOPPADDING", (1, 0), (1, -1), 6),  # a remark's smaller type sits on the same baseline
    ("BOTTOMPADDING", (1, 0), (1, -1), 3),
    ("VALIGN", *_ALL, "TOP"),
    ("LEFTPADDING", (0, 0), (0, -1), 0),
    ("RIGHTPADDING", (-1, 0), (-1, -1), 0),
]

_FONTS_IN_USE = threading.Lock()  # reportlab's fonts are shared, and keep a position in their file

Row = tuple[str, str, str]  # what, a remark, a figure


def statement_pdf(statement: IssuedStatement) -> bytes:
    file = io.BytesIO()
    frame_padding = 6
    page = SimpleDocTemplate(
        file,
        pagesize=A4,
        leftMargin=20 * mm - frame_padding,
        rightMargin=20 * mm - frame_padding,
        topMargin=18 * mm,
        bottomMargin=16 * mm,
        title=f"Statement {statement.number}, {_month_name(statement.month)}",
        author=statement.market_name or statement.market,
        subject=statement.name or statement.prosumer,
        creator="feedermarket",
        invariant=True,
    )
    with _FONTS_IN_USE:
        energy = [KeepTogether(_energy(statement)), KeepTogether(_comparison(statement))]
        page.build(
            [*_head(statement), *_amounts(statement), *(energy if statement.periods else [])]
        )
    return file.getvalue()


def _head(statement: IssuedStatement) -> list[Flowable]:
    zone = ZoneInfo(statement.timezone)
    first, last = statement.start, statement.end - timedelta(seconds=1)
    dates = (
        f"No. {statement.number} · {first.astimezone(zone).day} to {_day(last, zone)} · "
        f"issued {_day(statement.issued_at, zone)}"
    )
    member = [
        lettered(statement.name or statement.prosumer, _NAME),
        lettered(f"Member {statement.prosumer}", _NOTE),
        *([lettered(f"Meter {statement.meter_id}", _NOTE)] if statement.meter_id else []),
    ]
    total = parse_amount(statement.total)
    due = [
        Paragraph("You receive" if total < 0 else "You pay", _FIGURE),
        Paragraph(f"{_coins(abs(total), statement)} {statement.currency}", _DUE),
    ]
    return [
        lettered(statement.market_name or statement.market, _NAME),
        Paragraph(f"Statement for {_month_name(statement.month)}", _TITLE),
        Paragraph(dates, _NOTE),
        Spacer(0, 7 * mm),
        Table([[member, due]], [_WIDTH * 0.58, _WIDTH * 0.42], style=_BOX),
    ]


def _amounts(statement: IssuedStatement) -> list[Flowable]:
    """Each line to the coin, and a line of rounding, so that the column adds up as printed."""
    items = [
        (what, remark, round_to_coin(amount, statement.currency))
        for what, remark, amount in _items(statement)
    ]
    total = parse_amount(statement.total)
    if rounding := total - sum(amount for _, _, amount in items):
        items.append(("Rounding", "Amounts are kept to six decimals", rounding))
    rows = [(what, remark, _coins(amount, statement)) for what, remark, amount in items]
    return [
        Paragraph(f"Amounts in {statement.currency}", _SECTION),
        _table(rows, result=("Total", _coins(total, statement))),
    ]


def _items(statement: IssuedStatement) -> list[tuple[str, str, int]]:
    items = []
    if statement.periods:
        charge, allocation = parse_amount(statement.charge), parse_amount(statement.allocation)
        items += [
            ("Charged at your prices", "Drawn less exported, at each period's local price", charge),
            ("Evened out by the community", "So members pay just the grid's bill", -allocation),
        ]
    if losses := parse_amount(statement.losses):
        items.append(("Losses", "Your part of the gap to the grid's own meter", losses))
    for change in statement.corrections:
        remark = f"Import {change.import_kwh:+,.3f} kWh, export {change.export_kwh:+,.3f} kWh"
        if not (change.import_kwh or change.export_kwh):
            remark = "A rate or another meter's reading was corrected"
        what = f"Correction of {_month_name(change.month)}"
        items.append((what, remark.replace("-", "−"), parse_amount(change.amount)))
    for extra in statement.extras:
        remark = "Your part, by share" if extra.split == "share" else "Your part, by kWh drawn"
        items.append((extra.name, remark, parse_amount(extra.amount)))
    if statement.tax_rate:
        subtotal = _coins(parse_amount(statement.subtotal), statement)
        remark = f"{statement.tax_rate * 100:g}% of {subtotal}"
        items.append(("Tax", remark, parse_amount(statement.tax)))
    return items


def _energy(statement: IssuedStatement) -> list[Flowable]:
    local = statement.community_kwh / statement.import_kwh if statement.import_kwh else 0
    bar = Drawing(_WIDTH, 5 * mm)
    bar.add(Rect(0, 2 * mm, _WIDTH, 3 * mm, fillColor=_SLATE, strokeColor=None))
    bar.add(Rect(0, 2 * mm, _WIDTH * local, 3 * mm, fillColor=_GREEN, strokeColor=None))
    rows = [
        ("Drawn from neighbours", f"{local:.0%} of what you drew", statement.community_kwh),
        ("Drawn from the grid", "", statement.grid_kwh),
        ("Exported", "", statement.export_kwh),
    ]
    section = [
        Paragraph("Energy in kWh", _SECTION),
        *([bar] if statement.import_kwh else []),
        _table([(what, remark, f"{kwh:,.3f}") for what, remark, kwh in rows]),
    ]
    if statement.estimated_periods:
        estimates = (
            f"{statement.estimated_periods:,} of {statement.periods:,} periods had no reading and "
            "were estimated. When the readings arrive, the next statement carries the difference."
        )
        section += [Spacer(0, 2 * mm), Paragraph(estimates, _NOTE)]
    return section


def _comparison(statement: IssuedStatement) -> list[Flowable]:
    alone, together = (
        round_to_coin(parse_amount(amount), statement.currency)
        for amount in (statement.standalone_bill, statement.payment)
    )
    rows = [
        ("Without the community", "The same energy at grid rates", _coins(alone, statement)),
        ("In the community", "Charged, evened out and losses", _coins(together, statement)),
    ]
    verdict = "You saved" if alone >= together else "You paid more by"
    return [
        Paragraph(f"What sharing changed, in {statement.currency}", _SECTION),
        _table(rows, result=(verdict, _coins(abs(alone - together), statement))),
    ]


def _table(rows: Sequence[Row], result: tuple[str, str] | None = None) -> Table:
    cells = [
        [lettered(what, _BODY), Paragraph(remark, _REMARK), Paragraph(figure, _FIGURE)]
        for what, remark, figure in rows
    ]
    style = [*_ROWS, ("LINEBELOW", (0, 0), (-1, len(rows) - 1), 0.5, _RULE)]
    if result:
        what, figure = (f"<b>{text}</b>" for text in result)
        cells.append([Paragraph(what, _BODY), "", Paragraph(figure, _FIGURE)])
        style.append(("LINEABOVE", (0, -1), (-1, -1), 1, _INK))
    return Table(cells, [_WIDTH * 0.34, _WIDTH * 0.47, _WIDTH * 0.19], style=style)


def _coins(amount: int, statement: IssuedStatement) -> str:
    rounded = Decimal(format_amount(round_to_coin(amount, statement.currency)))
    return f"{rounded:,.{coin_decimals(statement.currency)}f}".replace("-", "−")


def _month_name(month: str) -> str:
    return f"{datetime.fromisoformat(f'{month}-01'):%B %Y}"


def _day(moment: datetime, zone: ZoneInfo) -> str:
    local = moment.astimezone(zone)
    return f"{local.day} {local:%B %Y}"
