"""Who sees what, and what a browser is allowed to do with it."""

import pytest
from playwright.sync_api import expect

from tests.street import NETWORK, NOON, ok

MARKUP = "<script>alert(1)</script><img src=x>"
PAGES = {
    "operator": ["Overview", "Members", "Billing", "Set-up", "Tokens"],
    "dso": ["Overview", "Set-up"],
    "viewer": ["Overview"],
    "prosumer": ["Price and use", "Statements"],
}


@pytest.fixture
def billed(new_street):
    """A closed month in which every name is markup. The farm drew 15 kWh, and the mill 777."""
    network = NETWORK | {"buses": [bus | {"name": MARKUP} for bus in NETWORK["buses"]]}
    street = new_street(name=MARKUP).wired(members=(), network=network)
    street.join("farm", name=MARKUP)
    street.join("mill", name="Old Mill")
    street.token("viewer", name=MARKUP)
    street.bid()
    street.clear()
    readings = [
        {"prosumer": member, "start": NOON, "import_kwh": kwh, "export_kwh": 0}
        for member, kwh in [("farm", 15), ("mill", 777)]
    ]
    ok(street.post("readings", {"readings": readings}))
    extras = [{"name": MARKUP, "amount": "1"}]
    ok(street.post("closings", {"month": "2026-06", "allow_incomplete": True, "extras": extras}))
    return street


@pytest.mark.parametrize("role", PAGES)
def test_each_role_opens_its_pages_on_a_phone_and_is_refused_nothing(visitor, billed, role):
    page = visitor.page
    page.set_viewport_size({"width": 360, "height": 740})
    visitor.open(billed.tokens["farm"] if role == "prosumer" else billed.token(role))
    expect(page.get_by_role("navigation").get_by_role("link")).to_have_text(PAGES[role])
    for title in PAGES[role]:
        visitor.go_to(title)
        expect(page.get_by_role("region").first).to_be_visible()
        assert page.evaluate("document.documentElement.scrollWidth") == 360, title


def test_a_name_that_is_markup_stays_text(visitor, billed):
    main = visitor.page.get_by_role("main")
    token = billed.token("operator")
    for route in ("overview", "members", "billing", "tokens", "statements"):
        visitor.open(token, page=route, member="farm" if route == "statements" else "")
        expect(main).to_contain_text(MARKUP)
        expect(visitor.page.get_by_role("banner")).to_contain_text(MARKUP)
        expect(visitor.page.locator("body script, img[src=x]")).to_have_count(0)


def test_the_page_may_not_parse_any_text_as_html(visitor, street):
    visitor.open(street.token("viewer"))
    outcome = visitor.page.evaluate(
        "() => { try { document.body.innerHTML = '<b>' } catch (error) { return error.name } }"
    )
    assert outcome == "TypeError"
    visitor.wait_until_loaded()
    assert all("Trusted" in error for error in visitor.errors)
    visitor.errors.clear()


@pytest.mark.parametrize("page", ["home", "statements", "billing"])
def test_a_member_gets_its_own_pages_whatever_the_address_asks_for(visitor, billed, page):
    visitor.open(billed.tokens["farm"], page=page, member="mill")
    expect(visitor.figure("Drawn")).to_have_text("15 kWh")
    expect(visitor.page.locator("body")).not_to_contain_text("Old Mill")
    expect(visitor.page.locator("body")).not_to_contain_text("777")


def test_the_next_person_at_the_browser_sees_nothing_of_the_last(visitor, billed):
    visitor.open(billed.tokens["mill"])
    expect(visitor.figure("Drawn")).to_have_text("777 kWh")
    visitor.press("Sign out")
    visitor.field("Token").fill(billed.tokens["farm"])
    assert visitor.page.evaluate("localStorage.length + sessionStorage.length") == 0
    visitor.press("Sign in")
    expect(visitor.figure("Drawn")).to_have_text("15 kWh")


def test_a_viewer_sees_prices_but_no_voltage_and_no_flow(visitor, billed):
    visitor.open(billed.token("viewer"))
    headings = visitor.card("All buses").get_by_role("columnheader")
    expect(headings).to_have_text(["Bus", "Price", "For voltage", "For full lines"])
    expect(visitor.card("Feeder")).to_have_count(0)


def test_a_sign_in_link_leaves_no_token_in_the_address(visitor, street):
    visitor.open(street.tokens["farm"])
    assert "fm_" not in visitor.page.url
    visitor.page.reload()
    expect(visitor.page.get_by_role("heading", name="farm")).to_be_visible()


def test_a_revoked_token_is_signed_out_and_told_why(visitor, street):
    visitor.expected_refusals.add("401")
    issued = ok(street.post("tokens", {"role": "viewer"}))
    visitor.open(issued["token"])
    ok(street.delete(f"tokens/{issued['id']}"))
    visitor.press("Now")
    expect(visitor.page.get_by_role("alert")).to_have_text(
        "The token is unknown, revoked or expired"
    )
    visitor.field("Token").fill("fm_…")
    visitor.press("Sign in")
    expect(visitor.page.get_by_text("copy it again")).to_be_visible()


def test_the_api_reference_works_with_nothing_from_elsewhere(visitor):
    visitor.page.goto(f"{visitor.url}/docs")
    visitor.page.get_by_text("/healthz", exact=True).click()
    visitor.press("Try it out")
    visitor.press("Execute")
    expect(visitor.page.locator(".live-responses-table .response")).to_contain_text("200")
