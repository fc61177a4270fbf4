import inspect
import json

from app.cli.commands import convert_readings
from app.formats.meters import MeterOptions
from tests.server import run_command
from tests.shared import ROOT

SAMPLE = ROOT / "examples/portal-export.csv"


def test_a_file_is_printed_as_the_readings_that_the_api_takes():
    done = run_command("convert-readings", SAMPLE, "--timezone", "Europe/Berlin", "--explain")
    readings = json.loads(done.stdout)["readings"]
    assert len(readings) == 96
    assert readings[0] == {
        "prosumer": "DE0000000001",
        "start": "2026-05-31T22:00:00Z",
        "end": "2026-05-31T22:15:00Z",
        "import_kwh": 0.08,  # 0.32 kW for a quarter of an hour
        "export_kwh": 0,
    }
    assert json.loads(done.stderr)["stamps"] == "end"


def test_a_refusal_names_the_flag_to_set_and_prints_no_readings():
    done = run_command("convert-readings", SAMPLE)
    assert (done.returncode, done.stdout) == (2, "")
    assert "--timezone Europe/Rome" in done.stderr


def test_flags_reach_the_reader():
    flags = ["--timezone=UTC", "--prosumer=a", "--unit=kWh", "--export-column=Bezug [kW]"]
    first = json.loads(run_command("convert-readings", SAMPLE, *flags).stdout)["readings"][0]
    assert (first["prosumer"], first["import_kwh"], first["export_kwh"]) == ("a", 0, 0.32)


def test_every_option_of_the_api_is_a_flag():
    assert set(MeterOptions.model_fields) <= set(inspect.signature(convert_readings.run).parameters)
