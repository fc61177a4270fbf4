import gzip
import json
import subprocess
import sys

import pytest

from tests.pricing.cases import CASES
from tests.shared import ROOT

TWO_BUS = (CASES / "two-bus.json").read_text()


def run_clear(path):
    command = [sys.executable, "-m", "app", "clear", str(path)]
    return subprocess.run(command, capture_output=True, text=True, cwd=CASES.parents[1])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_result_is_printed_as_json_and_nothing_else(tmp_path, encoding):
    (tmp_path / "case.json").write_text(TWO_BUS, encoding)
    done = run_clear(tmp_path / "case.json")
    assert (done.returncode, done.stderr) == (0, "")
    assert [bus["price"] for bus in json.loads(done.stdout)["buses"]] == [0.3, 0.42]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (TWO_BUS.replace("generation", "generaton"), '("farm").bid.generaton_kwh: unknown key'),
        (TWO_BUS[:100], "not valid JSON"),
        (None, "cannot read"),
    ],
    ids=["misspelt", "cut short", "missing"],
)
def test_bad_input_exits_2_with_its_cause(tmp_path, text, cause):
    if text is not None:
        (tmp_path / "case.json").write_text(text)
    done = run_clear(tmp_path / "case.json")
    assert (done.returncode, done.stdout) == (2, "")
    assert cause in done.stderr
    assert "Traceback" not in done.stderr


def test_the_example_is_cleared_also_when_it_is_gzipped(tmp_path):
    (tmp_path / "case.gz").write_bytes(gzip.compress((ROOT / "examples/case.json").read_bytes()))
    yard = json.loads(run_clear(tmp_path / "case.gz").stdout)["buses"][1]
    assert (round(yard["price"], 2), round(yard["ac_voltage_pu"], 4)) == (0.44, 0.95)


def test_a_case_that_unpacks_past_the_limit_is_refused(tmp_path):
    (tmp_path / "case.gz").write_bytes(gzip.compress(b" " * 2**20) * 129)
    assert "unpacks to more than the limit of 128 MiB" in run_clear(tmp_path / "case.gz").stderr


@pytest.mark.parametrize("file", ["examples/tariff.json", "examples/buses.csv"])
def test_a_file_of_another_kind_is_refused_briefly_by_its_name(file):
    message = run_clear(file).stderr
    assert message.startswith(f"error: {file} is not a case")
    assert len(message) < 150
