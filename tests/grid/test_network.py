import pytest

from app.documents import validated
from app.errors import InvalidError
from app.grid.feeder import Feeder
from app.grid.network import Network


def network(*lines, buses="01234", tap=1.0, **changes):
    return {
        "slack_bus": "0",
        "min_voltage_pu": 0.95,
        "max_voltage_pu": 1.05,
        "buses": [{"id": bus, "nominal_kv": 0.4} for bus in buses],
        "lines": [
            {"id": f"{a}-{b}", "from_bus": a, "to_bus": b, "r_ohm": 1, "x_ohm": 0, "tap_ratio": tap}
            for a, b in lines
        ],
    } | changes


def refusal(document):
    with pytest.raises(InvalidError) as refused:
        validated(Network, document)
    return str(refused.value)


def test_a_loop_is_named_with_its_buses():
    message = refusal(network("01", "12", "23", "34", "42"))
    assert 'line "4-2" closes a loop (2 → 3 → 4 → 2)' in message


def test_parallel_lines_are_a_loop():
    assert "closes a loop (0 → 1 → 0)" in refusal(network("01", "10", buses="01"))


def test_a_line_from_a_bus_to_itself_is_a_loop():
    assert 'line "1-1" closes a loop (1 → 1)' in refusal(network("01", "11", buses="01"))


def test_a_long_loop_is_shown_by_its_ends():
    ring = [(str(bus), str((bus + 1) % 500)) for bus in range(500)]
    message = refusal(network(*ring, buses=[str(bus) for bus in range(500)]))
    assert "→ … →" in message
    assert len(message) < 200


def test_an_island_is_named():
    assert 'no line joins bus "3", "4" to the slack' in refusal(network("01", "12", "34"))


def test_an_unknown_bus_is_named_with_its_line():
    assert 'line "1-9" ends at the unknown bus "9"' in refusal(network("01", "19", buses="01"))


def test_the_slack_must_be_a_bus():
    assert 'slack bus "7"' in refusal(network("01", buses="01", slack_bus="7"))


def test_a_repeated_id_is_named():
    assert 'bus "1" is listed twice' in refusal(network("01", buses="011"))
    assert 'line "0-1" is listed twice' in refusal(network("01", "01", buses="01"))


def test_a_band_must_have_room():
    assert "of the network" in refusal(network(buses="0", min_voltage_pu=1.06))
    document = network("01", buses="01")
    document["buses"][1]["max_voltage_pu"] = 0.94
    assert 'of bus "1"' in refusal(document)


def test_taps_may_not_multiply_without_end():
    assert 'to bus "4" multiply to 16' in refusal(network("01", "12", "23", "34", tap=2))


def test_the_order_of_the_buses_does_not_depend_on_the_lists():
    one = validated(Network, network("01", "02", "13", "24"))
    other = validated(Network, network("42", "31", "20", "10", buses="43210"))
    assert {Feeder.from_network(each).bus_ids for each in (one, other)} == {tuple("01324")}
