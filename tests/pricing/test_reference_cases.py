"""Cases whose results come from a separately written solver."""

import gzip
import json

import pytest
from pytest import approx

from app.pricing.methods import METHODS
from app.pricing.result import Result
from tests.pricing import textbook
from tests.pricing.cases import CASES, cleared, load
from tests.shared import shared_path

NAMES = sorted(path.name.split(".")[0] for path in CASES.glob("*.expected.json"))


def large(name):
    return json.loads(gzip.decompress(shared_path(f"cases/large/{name}.json.gz").read_bytes()))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", NAMES)
def test_every_method_gives_the_expected_result(name, method):
    result, expected = cleared(load(name), [method]), load(f"{name}.expected")
    assert (result.status, result.regime) == ("optimal", expected["regime"])
    assert result.net_kwh == approx(expected["net_kwh"], abs=0.01)
    for bus in expected["buses"]:
        found = result.bus[bus["id"]]
        assert found.price == approx(bus["price"], abs=1e-5)
        assert found.net_kwh == approx(bus["net_kwh"], abs=0.01)
        assert found.voltage_pu == approx(bus["voltage_pu"], abs=1e-5)
        assert found.ac_voltage_pu == approx(bus["ac_voltage_pu"], abs=1e-5)


@pytest.mark.parametrize("name", NAMES)
def test_each_quantity_is_the_bid_read_at_the_published_price(name):
    case = load(name)
    result = cleared(case)
    read = {p["id"]: textbook.net_at(case, p, result.price[p["bus"]]) for p in case["prosumers"]}
    assert result.net == approx(read, abs=1e-8)


def test_the_result_fits_its_schema():
    result = cleared(load("ieee13-1-no-sun"))
    document = {key: value for key, value in vars(result).items() if key in Result.model_fields}
    assert Result.model_validate(document).model_dump(exclude={"late"}) == document


@pytest.mark.parametrize(
    ("name", "lowest", "highest", "net_kwh"),
    [
        ("street", 0.36542, 1.06294, 37.926),
        ("town-light", -0.01666, 0.05975, -6127.81),
        ("town-heavy", -0.01868, 0.05538, -7181.44),
    ],
)
def test_a_large_case_gives_its_published_figures(name, lowest, highest, net_kwh):
    case = large(name)
    result = cleared(case)
    prices = [result.price[prosumer["bus"]] for prosumer in case["prosumers"]]
    assert result.status == "optimal"
    assert (min(prices), max(prices)) == approx((lowest, highest), abs=1e-5)
    assert result.net_kwh == approx(net_kwh, rel=2e-5)


@pytest.mark.parametrize(("name", "edge_pu"), [("street", 0.95), ("town-light", 1.05)])
def test_a_large_case_rests_on_its_band_in_ac(name, edge_pu):
    result = cleared(large(name) | {"power_flow": "ac"})
    assert result.status == "optimal"
    furthest = max((bus["ac_voltage_pu"] for bus in result.buses), key=lambda pu: abs(pu - 1))
    assert furthest == approx(edge_pu, abs=1e-5)
