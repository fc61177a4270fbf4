import io

import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

from tests.street import NETWORK, NOON, ONE, PUMP_BID, ok

THIN_LINE = NETWORK | {"lines": [NETWORK["lines"][0] | {"limit_kva": 10}]}


@pytest.mark.parametrize(
    ("network", "generation_kwh", "price", "reason"),
    [
        (NETWORK, 10, "€0.300", "so energy costs the grid's import rate: €0.300."),
        (NETWORK, 20, "€0.200", "The sun gives just what the community uses"),
        (NETWORK, 30, "€0.060", "The sun gives more than the community uses"),
        (NETWORK, 0, "€0.420", "down to its limit, which adds €0.120. Using less now helps."),
        (NETWORK, 40, "€0.020", "up to its limit, which takes off €0.040. Using more now helps."),
        (THIN_LINE, 0, "€0.700", "A line that supplies you is full, which adds €0.400."),
    ],
)
def test_a_price_comes_with_its_reason(visitor, new_street, network, generation_kwh, price, reason):
    street = new_street().wired(network=network)
    street.bid(generation_kwh=generation_kwh)
    street.clear()
    visitor.open(street.tokens["farm"])
    expect(visitor.card("Your price")).to_contain_text(f"{price} per kWh")
    expect(visitor.card("Your price")).to_contain_text(reason)


@pytest.mark.parametrize(
    ("rule", "generation_kwh", "cost"),
    [
        ("uniform", 0, "€0.300"),
        ("uniform", 20, "€0.060 or €0.300"),
        ("community", 20, "about €0.200"),
        ("shares", 0, "€0.420"),
    ],
)
def test_what_a_kwh_really_costs_follows_the_rule(visitor, new_street, rule, generation_kwh, cost):
    street = new_street(allocation_rule=rule).wired()
    street.bid(generation_kwh=generation_kwh)
    street.clear()
    visitor.open(street.tokens["farm"])
    expect(visitor.card("What a kWh really costs you").locator(".figure")).to_have_text(cost)


def test_a_late_price_costs_the_grid_rate_whatever_the_rule(visitor, new_street):
    street = new_street(allocation_rule="shares").wired()
    street.bid()
    ok(street.patch("", {"schedule": {"gate_seconds": 60}}))
    assert street.clear()["late"]
    visitor.open(street.tokens["farm"], day="2026-06-01")
    expect(visitor.card("Your price")).to_contain_text("€0.420")
    expect(visitor.card("What a kWh really costs you")).to_contain_text(
        "€0.300This price came late"
    )


def test_a_cleared_next_price_is_not_marked_and_an_indicative_one_is(visitor, street):
    ok(street.put("prosumers/farm/standing-bid", PUMP_BID))
    street.clear()
    street.clear(ONE)
    visitor.open(street.tokens["farm"], day="2026-06-01", at=NOON)
    card = visitor.card("Your price")
    expect(card).to_contain_text("Next, 15:00–16:00€0.420 per kWh")
    expect(card).not_to_contain_text("Indicative")

    visitor.press("Now")
    expect(card.locator(".current")).to_contain_text("€0.420 per kWhIndicative")
    expect(card.locator(".next")).to_contain_text("€0.420 per kWhIndicative")


def test_a_member_sees_its_use_and_its_saving(visitor, street):
    street.join("roof")
    street.clear()
    readings = [
        {"prosumer": "farm", "start": NOON, "import_kwh": 15, "export_kwh": 0},
        {"prosumer": "roof", "start": NOON, "import_kwh": 0, "export_kwh": 10},
    ]
    ok(street.post("readings", {"readings": readings}))
    ok(street.post(f"periods/{NOON}/settlement"))
    visitor.open(street.tokens["roof"])
    for title in ("Price and use", "Statements"):
        visitor.go_to(title)
        expect(visitor.figure("Exported")).to_have_text("10 kWh")
        expect(visitor.figure("You receive")).to_have_text("€3.00")
        expect(visitor.figure("Saving")).to_have_text("€2.40")  # alone it would get 10 × 0.06


def test_a_statement_adds_up_on_screen_in_the_words_of_its_pdf(visitor, street):
    street.bid()
    street.clear()
    reading = {"prosumer": "farm", "start": NOON, "import_kwh": 1.037, "export_kwh": 0}
    ok(street.post("readings", {"readings": [reading]}))
    ok(street.post("closings", {"month": "2026-06"}))
    visitor.open(street.tokens["farm"], page="statements")
    lines = {
        "Charged at your prices": "€0.44",  # 1.037 × 0.42 = 0.43554
        "Evened out by the community": "−€0.12",  # 1.037 × 0.12 = 0.12444
        "Rounding": "−€0.01",
        "Total": "€0.31",  # 1.037 × 0.30 = 0.3111
        "Drawn from the grid": "1.04 kWh",
        "Drawn from neighbours": "0 kWh",
    }
    printed = PdfReader(io.BytesIO(visitor.download("PDF"))).pages[0].extract_text()
    for label, figure in lines.items():
        expect(visitor.figure(label)).to_have_text(figure)
        assert label in printed
