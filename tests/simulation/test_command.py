import csv
import json
import re
import sys

import pytest
from playwright.sync_api import sync_playwright

from app.cli.main import main
from tests.services import require_browser
from tests.shared import ROOT, shared_path

EXAMPLES = ROOT / "examples"


@pytest.fixture
def simulate(tmp_path, monkeypatch, capsys):
    """Runs the command in an empty folder, and gives its exit code and all that it printed."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        command = ["feedermarket", "simulate", "--out", "out", *map(str, arguments)]
        monkeypatch.setattr(sys, "argv", command)
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, "".join(capsys.readouterr())

    return run


def summary(folder):
    return json.loads((folder / "out/summary.json").read_text())


def table(folder, name):
    return list(csv.DictReader((folder / "out" / name).read_text("utf-8-sig").splitlines()))


def write_homes(folder, names):
    folder.mkdir()
    rows = [f"2025-06-01T{hour:02}:00Z,{1 + hour % 3},{4 * (9 < hour < 15)}" for hour in range(24)]
    for name in names:
        (folder / f"{name}.csv").write_text("\n".join(["start,load_kwh,generation_kwh", *rows]))


def test_a_week_of_the_public_homes_breaks_the_limits_in_all_but_the_market(simulate, tmp_path):
    homes, rates = shared_path("data/homes"), shared_path("data/tariffs/homes-rates.csv")
    code, printed = simulate(
        "--profiles", homes, "--rates", rates, "--start", "2017-04-15", "--days", 7
    )
    assert code == 0
    assert "Over 7 days of this market, 17 homes" in printed
    worlds, periods = summary(tmp_path)["worlds"], table(tmp_path, "periods.csv")
    assert list(worlds) == ["alone", "one_price", "market"]
    assert [world["hours_outside_limits"] > 0 for world in worlds.values()] == [True, True, False]
    for name, world in worlds.items():
        rows = [row for row in periods if row["world"] == name]
        assert sum(float(row["welfare"]) for row in rows) == pytest.approx(world["welfare"])
        assert sum(int(row["outside_limits"]) for row in rows) == world["hours_outside_limits"]


def test_tables_and_a_later_tariff_work_on_a_day_of_clock_change(simulate, tmp_path):
    code, _ = simulate(
        *("--network", EXAMPLES / "buses.csv", "--network", EXAMPLES / "lines.csv"),
        *("--rates", EXAMPLES / "tariff.json", "--timezone", "Europe/Berlin"),
        *("--start", "2024-10-27", "--days", 1, "--period-minutes", 15, "--cars", 2),
    )
    assert code == 0
    starts = [row["start"] for row in table(tmp_path, "prices.csv")]
    assert len(starts) == 100
    assert starts[11:13] == ["2024-10-27T02:45:00+02:00", "2024-10-27T02:00:00+01:00"]
    assert {row["import_rate"] for row in table(tmp_path, "periods.csv")} == {"0.22"}  # a Sunday


def test_synthetic_homes_live_through_the_days_that_the_rates_list(simulate, tmp_path):
    assert simulate("--rates", EXAMPLES / "rates.csv", "--timezone", "Europe/Berlin")[0] == 0
    figures = summary(tmp_path)
    assert (figures["start"], figures["end"]) == ("2026-05-31T22:00:00Z", "2026-06-01T22:00:00Z")


def test_scaled_homes_congest_a_medium_voltage_feeder(simulate, tmp_path):
    feeder = shared_path("data/feeders/case33bw.m")
    assert simulate("--network", feeder, "--replace-loads", "--scale", 100, "--days", 1)[0] == 0
    worlds = summary(tmp_path)["worlds"]
    assert (
        worlds["one_price"]["hours_outside_limits"] > worlds["market"]["hours_outside_limits"] == 0
    )


def test_the_report_needs_no_network_fits_a_phone_and_keeps_names_as_text(simulate, tmp_path):
    names = ["<b id=x>Müller & 李", "=1+1", "$\\frac$"]
    write_homes(tmp_path / "homes", names)
    assert simulate("--profiles", "homes", "--currency", "<i id=x>$$")[0] == 0
    assert [row["home"] for row in table(tmp_path, "homes.csv")] == [names[2], names[0], "'=1+1"]

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=require_browser())
        page, requests = browser.new_page(viewport={"width": 360, "height": 700}), []
        page.on("request", lambda request: requests.append(request.url))
        page.goto((tmp_path / "out/report.html").as_uri())
        assert requests == [page.url]
        assert page.locator(".homes tbody th").all_inner_texts() == sorted(names)
        assert page.locator("#x").count() == 0
        assert page.evaluate("[...document.images].filter(image => image.naturalWidth).length") == 5
        assert page.evaluate("document.documentElement.scrollWidth") == 360


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--profiles homes --start 2030-01-01", "2030-01-01 is outside the homes' data"),
        ("--profiles nowhere", "cannot read the folder nowhere"),
        ("--profiles homes --homes 3", "not for use with --profiles"),
        ("--profiles homes --rates rates.csv", "no rate from 2025-06-01 12:00"),
        ("--profiles homes --placement places.csv", 'the feeder has no bus "moon"'),
        ("--profiles homes --batteries 2", "2 batteries are more than the homes"),
        ("--profiles homes --rates zero.csv", "every rate is zero"),
        ("--rates nowhere.csv", "cannot read nowhere.csv"),
        ("--network rates.csv", "rates.csv"),
        ("--start 1.6.2025", 'start: "1.6.2025" is not a day like'),
        ("--days 367", "--days: must be less than or equal to 366"),
        ("--load-scale -1", "--load-scale: must be"),
        ("--homes 10000", "above the limit of 20,000,000"),
        ("--elasticity nan", "elasticity: must be a finite number"),
        ("--days 1 --price-floor 1 --price-cap 0.5", "must be below the price cap"),
        ("--days 1 --load-scale 2", "give a file as --network"),
        ("--days 1 --export-rate 0.1", "need a file of --rates"),
        ("--days 1 --out rates.csv", "it is a file, not a folder"),
        ("--days 1 --out rates.csv/below", "cannot write to rates.csv/below"),
    ],
)
def test_bad_input_exits_2_with_its_cause_and_writes_nothing(simulate, tmp_path, arguments, cause):
    write_homes(tmp_path / "homes", ["a"])
    header = "start,end,import_rate,export_rate\n2025-06-01T00:00Z,"
    (tmp_path / "rates.csv").write_text(header + "2025-06-01T12:00Z,0.3,0.1")
    (tmp_path / "zero.csv").write_text(header + "2025-06-02T00:00Z,0,0")
    (tmp_path / "places.csv").write_text("id,bus\na,moon")
    code, printed = simulate(*arguments.split())
    assert code == 2
    assert re.match(f"error: .*{re.escape(cause)}", printed)
    assert not (tmp_path / "out").exists()
