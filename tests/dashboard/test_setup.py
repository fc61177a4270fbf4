import csv
import io

from playwright.sync_api import expect

from tests.shared import ROOT
from tests.street import NOON, ok, refused

EXAMPLES = ROOT / "examples"


def upload(visitor, field, names, button):
    visitor.field(field).set_input_files([EXAMPLES / name for name in names])
    confirm(visitor, field, button)


def confirm(visitor, field, button):
    form = visitor.page.locator("form", has=visitor.field(field))
    expect(form).to_contain_text("Nothing is stored yet")
    visitor.press(button)
    expect(form).to_contain_text("Stored.")


def test_a_market_goes_from_files_to_a_members_statement_without_curl(visitor, site):
    server, host_token = site
    page = visitor.page
    visitor.open(host_token, page="markets")
    visitor.field("Id").fill("mill-lane")
    visitor.field("Time zone").fill("Europe/Berlin")
    visitor.field("Period").select_option("60 minutes")
    visitor.press("Create the market")

    upload(visitor, "Feeder files", ["buses.csv", "lines.csv"], "Store the feeder")
    upload(visitor, "Members file", ["members.csv"], "Store the members")
    tokens = csv.DictReader(io.StringIO(visitor.download("Tokens as CSV").decode()))
    links = {row["prosumer"]: row["link"] for row in tokens}
    upload(visitor, "Tariff file", ["tariff.json"], "Store the tariff")
    upload(visitor, "Rates file", ["rates.csv"], "Store the rates")
    visitor.card("Readings").get_by_role("button", name="Options").click()
    visitor.field("Meter").fill("farm")
    upload(visitor, "Meter files", ["readings.csv"], "Store the readings")

    visitor.go_to("Overview")
    visitor.field("Day").fill("2026-06-01")
    expect(page.get_by_text("Monday, 1 Jun 2026")).to_be_visible()
    visitor.field("Period").select_option("11:00–12:00")
    expect(visitor.card("No prices yet")).to_contain_text("11:00–12:00 is open for bids")
    visitor.press("Clear this period")
    expect(visitor.card("Prices through the day")).to_contain_text("Export rate−€0.020")
    visitor.press("Settle on estimates")
    # The farm alone has readings: it exported 2.066 kWh, at a rate of -0.02.
    expect(visitor.figure("The grid's bill")).to_have_text("€0.04")
    expect(visitor.figure("Operator's balance")).to_have_text("€0.000000")

    visitor.go_to("Billing")
    visitor.field("Close it although it is incomplete").check()
    visitor.press("Preview")
    visitor.press("Close June 2026")
    assert b"nem_bill,0.041320" in visitor.download("Reconciliation as CSV")
    assert b"Mill Farm" in visitor.download("All as CSV")

    visitor.press("Sign out")
    expect(visitor.field("Token")).to_be_visible()
    assert links["farm"].startswith(f"{server.url}/#token=")
    page.goto(links["farm"])
    expect(page.get_by_role("heading", name="Mill Farm")).to_be_visible()
    visitor.go_to("Statements")
    expect(visitor.figure("Exported")).to_have_text("2.07 kWh")
    expect(visitor.figure("Total")).to_have_text("€0.04")
    assert visitor.download("PDF").startswith(b"%PDF")


def test_a_preview_stores_nothing_and_lapses_when_an_option_changes(visitor, new_street):
    street = new_street()
    visitor.open(street.token("dso"), page="setup")
    visitor.field("Feeder files").set_input_files([EXAMPLES / "buses.csv", EXAMPLES / "lines.csv"])
    expect(visitor.figure("Fed from")).to_have_text("grid")
    refused(street.get("network"), 404)

    visitor.card("Feeder").get_by_role("button", name="Options").click()
    visitor.field("Load scale").fill("2")
    expect(visitor.page.get_by_role("button", name="Store the feeder")).to_have_count(0)
    visitor.card("Feeder").get_by_role("button", name="Preview").click()
    confirm(visitor, "Feeder files", "Store the feeder")
    assert ok(street.get("buses/pole-1"))["background_kw"] == 4


def test_an_error_opens_the_option_that_it_asks_for(visitor, street):
    visitor.expected_refusals.add("422")
    visitor.open(street.token("operator"), page="setup")
    expect(visitor.field("Prosumer")).to_be_hidden()
    visitor.field("Meter files").set_input_files(EXAMPLES / "portal-export.csv")
    expect(visitor.field("Prosumer")).to_have_attribute("aria-invalid", "true")
    visitor.field("Prosumer").fill("farm")
    visitor.field("Prosumer").press("Enter")
    confirm(visitor, "Meter files", "Store the readings")
    first = ok(street.get("readings"))["items"][0]
    assert (first["prosumer"], first["import_kwh"]) == ("farm", 0.39)  # the mean of four powers


def test_a_schedule_and_a_flat_tariff_can_be_typed_in(visitor, new_street):
    street = new_street()
    visitor.open(street.token("operator"), page="setup")
    visitor.page.get_by_text("Change the terms or the schedule").click()
    visitor.field("Run by itself").check()
    visitor.field("Rounds").fill("3")
    visitor.press("Save the terms")
    expect(visitor.card("Terms")).to_contain_text("Runs by itself")
    assert ok(street.get(""))["schedule"]["rounds"] == 3

    visitor.page.get_by_text("Type in a flat tariff").click()
    visitor.field("Import rate per kWh").fill("0.3")
    visitor.field("Export rate per kWh").fill("0")
    visitor.field("First day").fill("2026-06-01")
    visitor.press("Store the flat tariff")
    expect(visitor.card("Grid rates")).to_contain_text("Stored.")
    tariff = ok(street.get("tariff"))
    assert (tariff["valid_from"], tariff["export_rate"]) == ("2026-05-31T22:00:00Z", 0)


def test_a_member_is_added_changed_and_removed_by_hand(visitor, street):
    visitor.open(street.token("operator"), page="members")
    visitor.field("Id").fill("mill")
    visitor.field("Bus").fill("1")
    visitor.press("Add the member")
    visitor.page.get_by_role("link", name="mill").click()
    visitor.page.get_by_text("Change or end it").click()
    visitor.field("Share").fill("2.5")
    visitor.press("Save the member")
    expect(visitor.card("Membership")).to_contain_text("Saved.")
    assert ok(street.get("prosumers/mill"))["share"] == 2.5
    visitor.press("End the membership")
    expect(visitor.page.get_by_text("1 member", exact=True)).to_be_visible()


def test_a_token_works_from_being_handed_out_until_it_is_revoked(visitor, street):
    visitor.open(street.token("operator"), page="tokens")
    visitor.field("Role").select_option("Viewer")
    visitor.field("Note").fill("Notice board")
    visitor.press("Make the token")
    token = visitor.field("New token").input_value()
    ok(street.get("prices", token=token))

    row = visitor.page.get_by_role("row", name="Notice board")
    row.get_by_role("button", name="Revoke").click()
    expect(row).to_contain_text("Revoked")
    refused(street.get("prices", token=token), 401)


def test_tax_and_extra_costs_reach_the_statement(visitor, street):
    street.clear()
    reading = {"prosumer": "farm", "start": NOON, "import_kwh": 100, "export_kwh": 0}
    ok(street.post("readings", {"readings": [reading]}))
    visitor.open(street.token("operator"), page="billing")
    visitor.press("Settle 1 period")
    visitor.field("Tax (%)").fill("8.1")
    visitor.field("Close it although it is incomplete").check()
    visitor.press("Extra costs")
    visitor.field("Extra cost 1").fill("Metering")
    visitor.field("Amount 1 (EUR)").fill("70")
    visitor.press("Preview")
    visitor.press("Close June 2026")
    expect(visitor.card("Reconciliation")).to_be_visible()

    visitor.card("Statements").get_by_role("link", name="farm").click()
    expect(visitor.figure("Metering")).to_have_text("€70.00")
    expect(visitor.figure("Tax of 8.1%")).to_have_text("€8.10")  # of 100 × 0.30 + 70
    expect(visitor.figure("Total")).to_have_text("€108.10")
