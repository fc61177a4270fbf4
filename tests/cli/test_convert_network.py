from app.documents import read_document
from app.grid.network import Network
from tests.server import run_command
from tests.shared import ROOT


def convert(*arguments):
    return run_command("convert-network", *arguments, cwd=ROOT / "examples")


def test_the_network_goes_to_standard_output_and_warnings_to_standard_error():
    done = convert("buses.csv", "lines.csv", "--load-scale", 2)
    network = read_document(Network, done.stdout.encode())
    assert sum(bus.background_kw for bus in network.buses) == 6
    assert done.stderr.startswith("warning: 6 kW of load became background load")


def test_a_missing_file_exits_2_with_a_message():
    done = convert("nowhere.m")
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr.startswith("error: cannot read nowhere.m")
