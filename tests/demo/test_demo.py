import re
import subprocess
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import httpx
import pytest

from app.demo.community import measured_community
from app.errors import InvalidError
from feedermarket_client import Client
from tests.server import PROGRAM, environment, run_command
from tests.shared import shared_path


def voltages(output, world):
    """The lowest and highest voltage, and the hours outside the band."""
    row = re.search(rf"^{world}\D+([\d.]+) +([\d.]+) +(\d+)", output, re.MULTILINE)
    return tuple(map(float, row.groups()))


def write_home(folder, name, hours, sunny_day=1):
    start = datetime(2026, 6, 1, tzinfo=UTC)
    moments = [start + timedelta(minutes=30 * n) for n in range(2 * hours)]
    rows = [
        f"{t.isoformat()},0.5,{2 if (t.day, t.hour) == (sunny_day, 12) else 0}" for t in moments
    ]
    (folder / f"{name}.csv").write_text("\n".join(["start,load_kwh,generation_kwh", *rows]))


def test_served_demo_shows_a_day_worth_seeing_and_leaves_nothing_behind(tmp_path):
    own_database = tmp_path / "real.db"
    settings = environment(database_url=f"sqlite:///{own_database}") | {"TMPDIR": str(tmp_path)}
    command = [*PROGRAM, "demo", "--serve", "--port", "0"]
    with subprocess.Popen(
        command, cwd=tmp_path, env=settings, stdout=subprocess.PIPE, text=True
    ) as demo:
        try:
            output = ""
            while "Ctrl-C" not in output:
                output += (line := demo.stdout.readline())
                assert line, output
            shown = dict(re.findall(r"export (\w+)=(\S+)", output))
            now = datetime.now(UTC)
            with Client(shown["URL"], shown["MEMBER_TOKEN"], timeout_seconds=120) as member:
                assert member.prices(now - timedelta(hours=2), now)
                assert len({price.price for price in member.outlook()}) > 5
            with Client(shown["URL"], shown["OPERATOR_TOKEN"]) as operator:
                day = operator.request("GET", "clearings", params={"limit": 24})["items"]
        finally:
            demo.terminate()
    assert demo.returncode == 0
    assert list(tmp_path.iterdir()) == []
    with pytest.raises(httpx.ConnectError):
        httpx.get(shown["URL"])

    assert "synthetic and seeded" in output
    played, zone = re.search(r"yesterday,\s+(\S+),\s+in\s+(\S+)\s+time", output).groups()
    assert datetime.fromisoformat(day[0]["start"]).astimezone(ZoneInfo(zone)).hour == 0
    assert f"#token={shown['OPERATOR_TOKEN']}&day={played}\n" in output
    assert {hour["regime"] for hour in day} == {"importing", "balanced", "exporting"}
    assert {(hour["status"], hour["own_bids"]) for hour in day} == {("optimal", 23)}
    assert voltages(output, "With locational") == (0.95, 1.05, 0)
    lowest, highest, _ = voltages(output, "Without")
    assert lowest < 0.945
    assert highest > 1.055
    assert len(re.findall(r"^p\d\d ", output, re.MULTILINE)) == 23
    assert re.search(r"Operator's balance +0\.000000", output)


def test_measured_homes_meet_the_streets_limits_and_settle_to_zero(tmp_path):
    done = run_command("demo", "--profiles", shared_path("data/homes"), cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert voltages(done.stdout, "With locational")[1:] == (1.05, 0)
    assert voltages(done.stdout, "Without")[2] > 0
    assert re.search(r"Operator's balance +0\.000000", done.stdout)


def test_homes_are_played_on_their_sunniest_day_in_hourly_kw_whatever_their_names(tmp_path):
    write_home(tmp_path, "Müller & Söhne", hours=72, sunny_day=2)
    community, _ = measured_community(tmp_path)
    [home] = community.homes
    assert "2026-06-02" in community.provenance
    assert (home.id, home.name) == ("home-01", "Müller & Söhne")
    assert (home.load_kw[12], home.solar_kw[12], home.solar_kw[13]) == (1, 4, 0)


def test_less_than_a_day_of_data_is_refused(tmp_path):
    write_home(tmp_path, "a", hours=20)
    with pytest.raises(InvalidError, match="no whole day"):
        measured_community(tmp_path)
