"""Cases for tests, and their results in a form that is easy to ask."""

import json
from types import SimpleNamespace

from app.documents import validated
from app.pricing.bounds import linear_bounds
from app.pricing.case import Case
from app.pricing.clearing import clear
from app.pricing.equilibrium import equilibrium
from app.pricing.market import Market
from app.pricing.methods import METHODS
from app.pricing.problem import Problem
from app.pricing.result import result_document
from tests.shared import ROOT

CASES = ROOT / "tests" / "cases"


def load(name):
    return json.loads((CASES / f"{name}.json").read_text())


def problem_of(case):
    return Problem.from_case(validated(Case, case))


def cleared(case, methods=METHODS):
    """The result's fields, with `price`, `bus` and `net` as look-ups by id."""
    problem = problem_of(case)
    result = result_document(clear(problem, methods), problem.feeder.bus_ids, problem.member_ids)
    return SimpleNamespace(
        **result,
        bus={bus["id"]: SimpleNamespace(**bus) for bus in result["buses"]},
        price={bus["id"]: bus["price"] for bus in result["buses"]},
        net={member["id"]: member["net_kwh"] for member in result["prosumers"]},
    )


def member(name, bus, kwh=(24, 4), prices=(0, 1), generation=0, **envelope):
    bid = {"generation_kwh": generation, "prices": list(prices), "devices": {"pump": list(kwh)}}
    return {"id": name, "bus": str(bus), "bid": bid, **envelope}


def street(lines, members, *, buses=None, rates=(0.3, 0.06), network=None, **changes):
    """Like `two-bus`, with lines given as (from, to, ohm) or (from, to, ohm, other fields).

    At 0.4 kV a kW through an ohm lowers v² by 0.0125, and the band allows a fall of 0.0975.
    """
    case = load("two-bus") | changes | {"prosumers": members}
    case["rates"] = {"import_rate": rates[0], "export_rate": rates[1]}
    case["network"]["lines"] = [
        {"id": f"{near}-{far}", "from_bus": str(near), "to_bus": str(far), "r_ohm": ohm}
        | {"x_ohm": ohm / 5}
        | dict(*others)
        for near, far, ohm, *others in lines
    ]
    names = sorted({0, *(end for line in lines for end in line[:2])})
    case["network"]["buses"] = [
        {"id": str(name), "nominal_kv": 0.4} | (buses or {}).get(name, {}) for name in names
    ]
    case["network"] |= network or {}
    return case


def two_bus(pump=(24, 4), generation=0, r_ohm=0.5, line=(), **changes):
    farm = member("farm", 1, pump, generation=generation)
    return street([(0, 1, r_ohm, line)], [farm], **changes)


def program_of(case):
    problem = problem_of(case)
    [market] = Market.candidates(problem, METHODS)
    return equilibrium(market, linear_bounds(problem, market.sensitivity)).program
