"""Clearing, from a validated case to its result, against other formulations and against itself.

Each measurement has a process of its own, so that its peak memory is its own.
"""

import gc
import resource
import sys
import time
import tracemalloc
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context

from app.pricing.case import Case
from app.pricing.clearing import clear
from app.pricing.problem import Problem
from app.pricing.result import result_document
from benchmarks.clearing_cases import (
    LARGE_CASES,
    Json,
    large_case,
    with_more_buses,
    with_more_prosumers,
)
from benchmarks.report import Finding, best_seconds

MIB = 2**20
_LONG_SECONDS = 5  # a run this long is not repeated

# The baseline, its name, the case, its power flow, the speed-up wanted, and how far nets may differ
_RIVALS = [
    ("papers_formulation", "the paper's formulation", "street", "linear", 200, 1e-3),
    ("pandapower_opf", "pandapower's runopp", "street", "ac", 20, 0.1),
    ("sparse_formulation", "one sparse cvxpy problem", "town-light", "linear", 10, 1e-3),
    ("sparse_formulation", "one sparse cvxpy problem", "town-heavy", "linear", 1, 1e-3),
]


@dataclass(frozen=True)
class Measurement:
    seconds: float
    net_kwh: float
    process_mib: float  # the peak of the whole process, with the case and the libraries
    allocated_mib: float  # the peak of what one clearing allocates through Python and numpy

    def __str__(self) -> str:
        return f"{1000 * self.seconds:,.0f} ms, {self.process_mib:,.0f} MiB"


def run() -> Iterator[Finding]:
    if not LARGE_CASES.exists():
        yield Finding("Clearing", "skipped: ../shared/cases/large is absent")
        return
    for baseline, label, name, power_flow, wanted, tolerance in _RIVALS:
        ours, theirs = _in_a_process(name, power_flow), _in_a_process(name, power_flow, baseline)
        ratio = theirs.seconds / ours.seconds
        agree = abs(theirs.net_kwh / ours.net_kwh - 1) <= tolerance
        yield Finding(
            f"`{name}`, {power_flow}, against {label}",
            f"{ratio:,.1f}× faster ({ours}; against {theirs}); "
            f"nets {ours.net_kwh:,.2f} and {theirs.net_kwh:,.2f} kWh",
            f"{wanted}× faster" if wanted > 1 else "not slower",
            ratio >= wanted and agree,
        )
    yield from _growth()
    for name in ("town-light", "town-heavy"):
        yield Finding(f"`{name}`, ac", str(_in_a_process(name, "ac")))


def _growth() -> Iterator[Finding]:
    base = _in_a_process("town-light", "linear")
    for label, grow in (
        ("10× the prosumers", with_more_prosumers),
        ("10× the buses and the prosumers", with_more_buses),
    ):
        grown = _in_a_process("town-light", "linear", grow=grow)
        slower, larger = grown.seconds / base.seconds, grown.allocated_mib / base.allocated_mib
        yield Finding(
            f"`town-light`, {label}",
            f"{slower:.1f}× the time, {larger:.1f}× the memory allocated ({grown}; against {base})",
            "at most 12× each, under 1 GiB",
            max(slower, larger) <= 12 and grown.process_mib < 1024,
        )


def cleared_net_kwh(case: Case) -> float:
    problem = Problem.from_case(case)
    result = result_document(clear(problem), problem.feeder.bus_ids, problem.member_ids)
    if result["status"] != "optimal":
        raise RuntimeError(f"the clearing ended as {result['status']}")
    return float(result["net_kwh"])


def _in_a_process(
    name: str, power_flow: str, baseline: str = "", grow: Callable[[Json], Json] = dict
) -> Measurement:
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        return process.submit(_measure, name, power_flow, baseline, grow).result()


def _measure(
    name: str, power_flow: str, baseline: str, grow: Callable[[Json], Json]
) -> Measurement:
    case = Case.model_validate(grow(large_case(name)) | {"power_flow": power_flow})
    work = cleared_net_kwh
    if baseline:
        from benchmarks import clearing_baselines

        work = getattr(clearing_baselines, baseline)
    gc.collect()

    began = time.perf_counter()
    net_kwh = work(case)
    seconds = time.perf_counter() - began
    if seconds < _LONG_SECONDS or not baseline:
        seconds = best_seconds(lambda: work(case), repeats=2 if baseline else 5)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    process_mib = peak / (MIB if sys.platform == "darwin" else 1024)
    return Measurement(seconds, net_kwh, process_mib, 0 if baseline else _allocated_mib(case))


def _allocated_mib(case: Case) -> float:
    tracemalloc.start()
    cleared_net_kwh(case)
    return tracemalloc.get_traced_memory()[1] / MIB
