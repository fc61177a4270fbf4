import json

import pytest

from tests.server import run_command
from tests.shared import ROOT


def convert(start, end):
    days = ["--timezone", "Europe/Berlin", "--start", start, "--end", end]
    return run_command("convert-tariff", ROOT / "examples/tariff.json", *days)


def test_the_days_are_local_and_the_end_is_not_included():
    rates = json.loads(convert("2026-06-01", "2026-06-02").stdout)["rates"]
    assert [(each["start"], each["end"], each["import_rate"]) for each in rates] == [
        ("2026-05-31T22:00:00Z", "2026-06-01T04:00:00Z", 0.22),
        ("2026-06-01T04:00:00Z", "2026-06-01T20:00:00Z", 0.31),
        ("2026-06-01T20:00:00Z", "2026-06-01T22:00:00Z", 0.22),
    ]


@pytest.mark.parametrize(
    ("end", "message"), [("2026-06-01", "end must be after start"), ("June", "is not a date")]
)
def test_unclear_days_exit_2_with_a_message(end, message):
    done = convert("2026-06-01", end)
    assert done.returncode == 2
    assert message in done.stderr
