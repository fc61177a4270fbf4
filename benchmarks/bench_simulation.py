"""A year's study of the 17 measured homes, against one cvxpy problem for each period."""

import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import cvxpy as cp
import numpy as np

from app.grid.linear import linear_flow
from app.grid.tree import Array
from app.pricing.problem import Problem
from app.pricing.response import Response
from app.simulation.community import Assumptions, Study
from app.simulation.homes import bids_without_stores
from app.simulation.inputs import Inputs, load_study
from app.simulation.runner import run_study
from app.simulation.worlds import problem_of
from benchmarks.report import Finding, best_seconds

DATA = Path(__file__).parents[2] / "shared" / "data"
HOMES, RATES = DATA / "homes", DATA / "tariffs" / "homes-rates.csv"
SAMPLE_EVERY = 29  # periods: prime, so that the sample meets every hour of the day


def run() -> Iterator[Finding]:
    measured = HOMES.exists()
    inputs = Inputs(profiles=HOMES, rates=RATES) if measured else Inputs()
    study, _ = load_study(inputs, Assumptions())
    periods, sample = len(study.starts), _sample(study)
    baseline = _baseline_seconds(sample) * periods / len(sample)
    yield Finding(
        f"One cvxpy problem for each of {periods:,} periods: one world, linear model, no bills",
        f"{baseline:.0f} s, scaled from {len(sample)} periods",
    )

    def against_baseline(seconds: float) -> str:
        return f"{seconds:.1f} s, 1/{baseline / seconds:.1f} of that"

    year = best_seconds(lambda: run_study(study), repeats=2)
    homes = "17 measured homes" if measured else "17 synthetic homes"
    yield Finding(
        f"The year of {homes}: three worlds, AC power flows and bills, on all cores",
        against_baseline(year),
        "at most 1/10",
        year <= baseline / 10,
    )
    on_one_core = best_seconds(lambda: run_study(study, cores=1), repeats=1)
    yield Finding("The same on one core", against_baseline(on_one_core))
    arguments = ["--profiles", str(HOMES), "--rates", str(RATES)] if measured else []
    whole = best_seconds(lambda: _command(arguments), repeats=1)
    yield Finding("The whole command, from reading files to the report", against_baseline(whole))


def _sample(study: Study) -> list[Problem]:
    community, conditions = study.community, study.conditions
    bids = bids_without_stores(community, conditions)
    periods = range(0, len(conditions), SAMPLE_EVERY)
    return [problem_of(community, conditions, bids, period) for period in periods]


def _baseline_seconds(sample: list[Problem]) -> float:
    solve_in_cvxpy(sample[0])  # the solver's own imports are not counted
    began = time.perf_counter()
    for problem in sample:
        solve_in_cvxpy(problem)
    return time.perf_counter() - began


def solve_in_cvxpy(problem: Problem) -> Array:
    """Each member's net, from the welfare problem in vector form with sparse flows."""
    feeder, ramps = problem.feeder, Response.of(problem)
    buses, members = np.eye(len(feeder.bus_ids)), np.eye(len(problem.member_ids))
    parent = feeder.tree.parent[1:]
    unloaded = linear_flow(feeder, np.zeros(len(buses)))

    share = cp.Variable(len(ramps.owner), bounds=[0, 1])
    net_kwh = cp.Variable(len(members))
    flow_kw, fall = cp.Variable(len(buses)), cp.Variable(len(buses))
    curvature = ramps.ramp_kwh * (ramps.stop - ramps.start) / 2
    utility = (ramps.ramp_kwh * ramps.stop) @ share - curvature @ cp.square(share)
    total_kwh = cp.sum(net_kwh)
    bill = cp.maximum(problem.import_rate * total_kwh, problem.export_rate * total_kwh)
    squared_voltage = unloaded.squared_voltage_pu[1:] - fall[1:]
    constraints = [
        net_kwh == ramps.least_kwh + (members[:, ramps.owner] * ramps.ramp_kwh) @ share,
        flow_kw
        == buses[:, problem.member_bus] @ net_kwh / problem.hours + buses[:, parent] @ flow_kw[1:],
        fall[0] == 0,
        fall[1:] == fall[parent] + cp.multiply(2 * feeder.r_pu[1:], flow_kw[1:]),
        squared_voltage >= feeder.min_voltage_pu[1:] ** 2,
        squared_voltage <= feeder.max_voltage_pu[1:] ** 2,
        cp.abs(flow_kw[1:]) <= feeder.limit_kva[1:],
    ]
    cp.Problem(cp.Maximize(utility - bill), constraints).solve(solver="CLARABEL")
    return np.asarray(net_kwh.value)


def _command(arguments: list[str]) -> None:
    with TemporaryDirectory() as out:
        command = [sys.executable, "-m", "app", "simulate", *arguments, "--out", out]
        subprocess.run(command, check=True, capture_output=True)
