import io
import re
from datetime import datetime
from decimal import Decimal

import numpy as np
import pytest
from pypdf import PdfReader

from app.billing.accounts import Account
from app.billing.closing import MOST_EXTRAS, Extra, Heading
from app.billing.issuing import issue_statements
from app.billing.lines import Column, Lines
from app.formats.statements.pdf import statement_pdf


def pages(name="Ann", currency="EUR", extras=(), payment=63_454_999):
    heading = Heading(
        month="2026-06",
        start=datetime.fromisoformat("2026-05-31T22:00:00Z"),
        end=datetime.fromisoformat("2026-06-30T22:00:00Z"),
        issued_at=datetime.fromisoformat("2026-07-01T23:00:00Z"),
        market="street",
        market_name=None,
        timezone="Europe/Berlin",
        currency=currency,
        tax_rate=0.19,
    )
    line = {Column.CHARGE: 71_234_999, Column.PAYMENT: payment, Column.PERIODS: 2880}
    sums = Lines.of({column: np.array([line.get(column, 0)]) for column in Column})
    [(_, statement)] = issue_statements(heading, {0: Account(0, "farm", name)}, sums, {}, extras, 7)
    return PdfReader(io.BytesIO(statement_pdf(statement))).pages


def text(**details):
    return "\n".join(page.extract_text() for page in pages(**details))


def test_dates_are_on_the_markets_clock():
    assert "No. 7 · 1 to 30 June 2026 · issued 2 July 2026" in text()


def test_the_amounts_add_up_as_they_are_printed():
    printed = text(extras=[Extra(name=name, amount="1.004") for name in "ABC"])
    section = printed[printed.index("Amounts in EUR") : printed.index("Energy in kWh")]
    figures = re.findall(r"−?\d+\.\d\d$", section, re.MULTILINE)
    *items, total = (Decimal(figure.replace("−", "-")) for figure in figures)
    assert "Rounding" in section
    assert sum(items) == total == Decimal("79.10")


@pytest.mark.parametrize(("currency", "due"), [("JPY", "76 JPY"), ("KWD", "75.511 KWD")])
def test_an_amount_has_the_decimals_of_its_currency(currency, due):
    assert f"You pay\n{due}" in text(currency=currency)


def test_a_credit_is_called_one():
    assert "You receive\n11.90 EUR" in text(payment=-10_000_000)


@pytest.mark.parametrize(
    "name",
    [
        "Łukasz Nguyễn",
        "Ελένη Иванова",
        "<b>A & B</b> $x$",
        "田中さくら",
        "김민준",
        "محمد",
        "דוד",
        "राहुल",
    ],
)
def test_a_name_survives_in_any_script(name):
    [page] = pages(name=name)
    attached = name.encode("utf-16-be").hex().encode()
    assert (
        name in page.extract_text().replace("\n", "") or attached in page.get_contents().get_data()
    )


def test_the_longest_texts_flow_onto_further_pages():
    extras = [
        Extra(name=("W", "م", " ", "\x07")[n % 4] * 200, amount="1") for n in range(MOST_EXTRAS)
    ]
    assert len(pages(name="W" * 200, extras=extras)) > 1
