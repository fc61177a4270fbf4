import json
import runpy

import pytest

from tests.shared import ROOT

CASES = ["1-no-sun", "2-importing", "3-balanced", "4-exporting"]


def output_of(example, tmp_path, capsys):
    plot = tmp_path / "plot.png"
    runpy.run_path(str(ROOT / "examples" / example))["main"](str(plot))
    assert plot.read_bytes().startswith(b"\x89PNG")
    return capsys.readouterr().out


def test_the_papers_study_gives_the_prices_and_voltages_of_the_reference_cases(tmp_path, capsys):
    tables = output_of("paper_study.py", tmp_path, capsys).strip().split("\n\n")
    for table, case in zip(tables, CASES, strict=True):
        expected = json.loads((ROOT / f"tests/cases/ieee13-{case}.expected.json").read_text())
        title, _, *rows = table.splitlines()
        printed = {bus: [float(price), float(pu)] for bus, price, pu, _ in map(str.split, rows)}
        assert title.endswith(expected["regime"])
        for bus in expected["buses"]:
            assert printed[bus["id"]] == pytest.approx([bus["price"], bus["voltage_pu"]], abs=1e-4)


def test_the_two_thresholds_are_the_load_at_the_two_rates(tmp_path, capsys):
    # At a third of the import rate, load is 0.21 × 2/3 = 14% higher.
    printed = output_of("two_thresholds.py", tmp_path, capsys)
    assert "imports below 4,816 kWh, and exports above 5,490" in printed
