import csv
import io

from playwright.sync_api import expect

from tests.shared import ROOT
from tests.street import NOON, ONE, ok, refused

EXAMPLES = ROOT / "examples"


def upload(visitor, field, names, button):
    visitor.field(field).set_input_files([EXAMPLES / name for name in names])
    confirm(visitor, field, button)


def csv_file(text):
    return {"name": "table.csv", "mimeType": "text/csv", "buffer": text.encode()}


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
    upload(visitor, "Meter files", ["readings.csv"], "Store the readings")
    expect(visitor.figure("Readings")).to_contain_text("144 new")  # 6 members × 24 hours
    expect(visitor.card("Readings").locator(".notice.warning")).to_have_count(0)

    visitor.go_to("Overview")
    visitor.field("Day").fill("2026-06-01")
    expect(page.get_by_text("Monday, 1 Jun 2026")).to_be_visible()
    visitor.field("Period").select_option("11:00–12:00")
    expect(visitor.card("No prices yet")).to_contain_text("11:00–12:00 is open for bids")
    visitor.press("Clear the whole day")
    expect(visitor.card("Prices through the day")).to_contain_text("Export rate−€0.020")
    visitor.press("Settle 24 periods")
    expect(visitor.figure("Periods settled")).to_have_text("24 of 24 cleared")
    expect(visitor.figure("Operator's balance")).to_have_text("€0.000000")
    expect(visitor.card("Health")).to_contain_text("The market is well")

    visitor.go_to("Billing")
    visitor.press("Preview")
    visitor.press("Close June 2026")
    expect(visitor.figure("Unexplained", visitor.card("Reconciliation"))).to_have_text("€0.000000")
    statements = list(csv.DictReader(io.StringIO(visitor.download("All as CSV").decode())))
    assert [row["estimated_periods"] for row in statements] == ["0"] * 6
    assert all(float(row["saving"]) > 0 for row in statements)
    [farm] = [row for row in statements if row["prosumer"] == "farm"]

    visitor.press("Sign out")
    expect(visitor.field("Token")).to_be_visible()
    assert links["farm"].startswith(f"{server.url}/#token=")
    page.goto(links["farm"])
    expect(page.get_by_role("heading", name="Mill Farm")).to_be_visible()
    visitor.go_to("Statements")
    expect(visitor.figure("Total")).to_contain_text(f"€{abs(float(farm['total'])):.2f}")
    assert visitor.download("PDF").startswith(b"%PDF")


def test_the_two_example_meter_files_agree_on_the_bakery(new_street):
    street = new_street(period_minutes=15).wired(members=())
    street.join("bakery", meter_id="DE0000000001")
    day = (EXAMPLES / "readings.csv").read_bytes()
    ok(street.post("readings/upload?meter=bakery", content=day))
    portal = (EXAMPLES / "portal-export.csv").read_bytes()
    assert ok(street.post("readings/upload", content=portal))["unchanged"] == 96


def test_members_wait_for_the_feeder(visitor, new_street):
    visitor.open(new_street().token("operator"), page="setup")
    expect(visitor.card("Members")).to_contain_text("first store the feeder in the Feeder card")
    expect(visitor.field("Members file")).to_have_count(0)
    visitor.go_to("Members")
    expect(visitor.card("Add a member")).to_contain_text("first store the feeder in the set-up")


def test_an_error_that_lists_columns_opens_no_option(visitor, new_street):
    visitor.expected_refusals.add("422")
    visitor.open(new_street().token("operator"), page="setup")
    visitor.field("Rates file").set_input_files(csv_file("colour,export_rate\nred,0.1\n"))
    form = visitor.page.locator("form", has=visitor.field("Rates file"))
    expect(form.get_by_role("alert")).to_contain_text("export_rate")
    expect(form.get_by_label("Export rate")).to_be_hidden()


def test_a_message_names_an_option_as_its_field_is_labelled(visitor, new_street):
    visitor.expected_refusals.add("422")
    visitor.open(new_street().token("operator"), page="setup")
    rates = "start,end,import_rate\n2026-06-01 00:00,2026-06-02 00:00,0.3\n"
    visitor.field("Rates file").set_input_files(csv_file(rates))
    form = visitor.page.locator("form", has=visitor.field("Rates file"))
    expect(form).to_contain_text("with “Export rate”")
    expect(form.get_by_label("Export rate")).to_be_visible()


def test_new_members_tokens_stay_on_offer_until_they_are_saved(visitor, street):
    page, questions = visitor.page, []
    page.on("dialog", lambda dialog: questions.append(dialog.type))
    visitor.open(street.token("operator"), page="setup")
    visitor.field("Members file").set_input_files(csv_file("id,bus\nmill,1\n"))
    confirm(visitor, "Members file", "Store the members")
    visitor.go_to("Members")
    saved = visitor.download("Download the new tokens").decode()
    [mill] = csv.DictReader(io.StringIO(saved))
    ok(street.get("prosumers/mill", token=mill["token"]))
    expect(page.get_by_text("Not saved yet")).to_have_count(0)
    page.reload()
    assert questions == []

    for member, leave in [("inn", page.reload), ("forge", lambda: visitor.press("Sign out"))]:
        visitor.field("Id").fill(member)
        visitor.field("Bus").fill("1")
        visitor.press("Add the member")
        expect(page.get_by_text("Not saved yet")).to_be_visible()
        leave()
    assert questions == ["beforeunload", "confirm"]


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
    expect(visitor.field("Member")).to_be_hidden()
    visitor.field("Meter files").set_input_files(EXAMPLES / "portal-export.csv")
    expect(visitor.field("Member")).to_have_attribute("aria-invalid", "true")
    expect(visitor.page.get_by_role("alert")).to_contain_text("There is no member with")
    visitor.field("Member").fill("farm")
    visitor.field("Member").press("Enter")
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
    visitor.page.get_by_text("Change or end it", exact=True).click()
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


def test_a_month_closed_over_uncleared_readings_says_what_it_left_out(visitor, street):
    visitor.expected_refusals.add("409")
    readings = [
        {"prosumer": "farm", "start": start, "import_kwh": 1, "export_kwh": 0}
        for start in (NOON, ONE)
    ]
    ok(street.post("readings", {"readings": readings}))
    street.clear()
    ok(street.post(f"periods/{NOON}/settlement"))
    visitor.open(street.token("operator"), page="billing")
    visitor.press("Preview")
    expect(visitor.page.get_by_role("alert")).to_contain_text(
        "“Close it although it is incomplete”"
    )
    visitor.field("Close it although it is incomplete").check()
    visitor.press("Preview")
    visitor.press("Close June 2026")
    expect(visitor.card("Reconciliation")).to_contain_text("readings are unbilled in 1 of")
    assert b"0.300000" in visitor.download("Reconciliation as CSV")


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
