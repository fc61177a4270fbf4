"""Nothing is published without the optimality check, and a period is never left unpriced."""

import subprocess
import sys

import numpy as np
import pytest
from pytest import approx

from app.pricing.convex import solve_by_cvxpy
from app.pricing.methods import solve_by_scs
from app.pricing.newton import solve_by_newton
from app.pricing.optimality import flaw
from app.pricing.program import Duals
from tests.pricing.cases import CASES, cleared, load, member, program_of, street, two_bus


def crashing(program, start):
    raise MemoryError


def reporting(voltage_dual):
    return lambda program, start: Duals(0.3, np.array([[0, 0], [0, voltage_dual]], float))


@pytest.mark.parametrize(
    ("energy_price", "voltage_dual", "cause"),
    [
        (0.3, 0.12, None),
        (0.3, 0, "a limit is not met"),
        (0.3, 0.13, "a limit that does not bind has a price"),
        (0.2, 0.22, "the community imports below the import rate"),
        (0.42, 0, "the energy price is outside the rates"),
        (0.3, np.nan, "a dual is not a number"),
    ],
)
def test_the_check_names_the_condition_that_is_broken(energy_price, voltage_dual, cause):
    duals = Duals(energy_price, np.array([[0, 0], [0, voltage_dual]], float))
    assert flaw(program_of(two_bus()), duals) == cause


def test_the_check_refuses_export_above_the_export_rate():
    cause = flaw(program_of(two_bus(generation=20)), Duals(0.3, np.zeros((2, 2))))
    assert cause == "the community exports above the export rate"


@pytest.mark.parametrize("solver", ["CLARABEL", "SCS"])
@pytest.mark.parametrize("name", ["two-bus", "ieee13-1-no-sun", "ieee13-4-exporting"])
def test_cvxpys_own_duals_are_the_prices_before_any_polish(name, solver):
    case, program = load(name), program_of(load(name))
    prices = program.prices(solve_by_cvxpy(program, solver))
    assert prices == approx(list(cleared(case).price.values()), abs=1e-5)


@pytest.mark.parametrize("faulty", [crashing, reporting(0), reporting(-0.12), reporting(np.nan)])
def test_the_next_method_takes_over_from_a_faulty_one(faulty):
    result = cleared(two_bus(), [faulty, solve_by_scs])
    assert (result.status, result.price["1"]) == ("optimal", 0.42)


@pytest.mark.parametrize("power_flow", ["linear", "ac"])
def test_when_all_fail_one_price_is_published_with_what_it_breaks(power_flow, caplog):
    result = cleared(two_bus(power_flow=power_flow), [crashing, reporting(0)])
    assert (result.status, result.price) == ("fallback", {"0": 0.3, "1": 0.3})
    assert [limit["id"] for limit in result.violations] == ["1"]
    assert "ignores the network" in caplog.text


def test_no_solver_is_needed_when_no_limit_binds():
    assert cleared(two_bus(generation=20), [crashing]).status == "optimal"


@pytest.mark.parametrize("streets", [250, 2001])
def test_cvxpy_clears_more_binding_limits_than_the_fast_path_takes(streets):
    buses = range(1, streets + 1)
    case = street([(0, bus, 0.5) for bus in buses], [member(f"m{bus}", bus) for bus in buses])
    assert cleared(case, [solve_by_newton]).status == "fallback"
    assert cleared(case).price == {"0": 0.3} | {str(bus): 0.42 for bus in buses}


def test_a_small_case_is_cleared_without_importing_cvxpy():
    script = (
        "import sys; from tests.pricing.cases import cleared, load;"
        "cleared(load('ieee13-1-no-sun-ac')); sys.exit('cvxpy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], cwd=CASES.parents[1]).returncode == 0
