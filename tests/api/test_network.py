import pytest
from pytest import approx

from tests.street import NETWORK, NOON, Street, ok, refused

SPUR = {"nominal_kv": 0.4, "parent_bus": "1", "r_ohm": 0.1, "x_ohm": 0.02}


def line(name, from_bus, to_bus):
    return {"id": name, "from_bus": from_bus, "to_bus": to_bus, "r_ohm": 0.1, "x_ohm": 0}


def test_each_change_makes_a_version_and_a_repeat_makes_none(street):
    first = ok(street.get("network"))
    assert ok(street.put("network", first)) == first
    assert ok(street.put("network", NETWORK | {"min_voltage_pu": 0.9}))["version"] == 2
    assert ok(street.get("network", version=1)) == first
    refused(street.get("network", version=3), 404)


@pytest.mark.parametrize(
    ("buses", "lines", "named"),
    [
        (["2"], [line("a", "1", "2"), line("b", "2", "0")], "loop"),
        (["far"], [], '"far"'),
        ([], [line("a", "1", "ghost")], '"ghost"'),
    ],
)
def test_what_is_not_one_tree_is_refused_by_name(street, buses, lines, named):
    more = [{"id": bus, "nominal_kv": 0.4} for bus in buses]
    bad = NETWORK | {"buses": NETWORK["buses"] + more, "lines": NETWORK["lines"] + lines}
    assert named in refused(street.put("network", bad), 422)
    assert ok(street.get("network"))["version"] == 1


def test_a_network_built_bus_by_bus_prices_like_one_put_whole(api):
    street = Street(api)
    refused(street.get("network"), 404)
    assert "slack" in refused(street.put("buses/1", SPUR), 409)
    ok(street.put("buses/0", {"nominal_kv": 0.4}))
    ok(street.put("buses/1", SPUR | {"parent_bus": "0", "r_ohm": 0.5}))
    street.wired(network=ok(street.get("network")))
    ok(street.bid())
    result = street.clear()
    assert (result["network_version"], result["buses"][1]["price"]) == (2, 0.42)


def test_a_bus_is_added_moved_and_deleted_with_its_line(street):
    added = ok(street.put("buses/2", SPUR | {"limit_kva": 40}))
    assert added.items() >= (SPUR | {"id": "2", "limit_kva": 40, "version": 2}).items()
    assert ok(street.put("buses/2", ok(street.get("buses/2")))) == added
    assert ok(street.put("buses/2", SPUR | {"parent_bus": "0"}))["version"] == 3
    ok(street.delete("buses/2"))
    assert [each["id"] for each in ok(street.get("network"))["lines"]] == ["0-1"]
    refused(street.get("buses/2"), 404)


def test_a_bus_cannot_be_hung_from_nothing_or_from_below_itself(street):
    ok(street.put("buses/2", SPUR))
    assert '"ghost"' in refused(street.put("buses/3", SPUR | {"parent_bus": "ghost"}), 422)
    assert "parent_bus" in refused(street.put("buses/3", {"nominal_kv": 0.4}), 422)
    assert "parent_bus" in refused(street.put("buses/0", SPUR), 422)
    assert "r_ohm" in refused(street.put("buses/3", SPUR | {"r_ohm": None}), 422)
    for parent in ("1", "2"):
        assert '"1"' in refused(street.put("buses/1", SPUR | {"parent_bus": parent}), 422)


def test_a_bus_that_feeds_something_stays(street):
    assert '"farm"' in refused(street.delete("buses/1"), 409)
    alone = NETWORK | {"buses": NETWORK["buses"][:1], "lines": []}
    assert '"farm"' in refused(street.put("network", alone), 409)
    ok(street.put("buses/2", SPUR))
    assert 'feeds "2"' in refused(street.delete("buses/1"), 409)
    assert "slack" in refused(street.delete("buses/0"), 409)


def test_a_transformer_listed_backwards_reads_as_the_same_transformer(api):
    backwards = line("t", "1", "0") | {"r_ohm": 200, "x_ohm": 100, "tap_ratio": 0.99}
    buses = [{"id": "0", "nominal_kv": 10}, {"id": "1", "nominal_kv": 0.4}]
    street = Street(api).wired(network=NETWORK | {"buses": buses, "lines": [backwards]})
    ok(
        street.put(
            "prosumers/farm/standing-bid",
            {"generation_kwh": 0, "prices": [0], "devices": {"d": [9]}},
        )
    )
    before = street.clear(NOON)["buses"][1]
    ok(street.put("buses/1", ok(street.get("buses/1"))))
    assert ok(street.get("network"))["lines"][0]["to_bus"] == "1"
    assert street.clear("2026-06-02T12:00:00Z")["buses"][1] == approx(before)
