"""The whole of `POST clearing` for a town of 57,160 prosumers, against the clearing alone."""

import time
from collections.abc import Iterator
from datetime import UTC, datetime

from app.market.tokens import issue_host_token
from app.periods import format_time
from app.pricing.case import Case
from app.pricing.clearing import clear
from app.pricing.problem import Problem
from app.pricing.result import result_document
from benchmarks.clearing_cases import LARGE_CASES, large_case, with_more_prosumers
from benchmarks.report import Finding, best_seconds
from benchmarks.stage import Stage, open_market, place_bids, stages
from tests.server import Server

_STARTS = [datetime(2026, 6, 1, hour, tzinfo=UTC) for hour in range(4)]


def run() -> Iterator[Finding]:
    if not LARGE_CASES.exists():
        yield Finding("POST clearing", "skipped: ../shared/cases/large is absent")
        return
    case = Case.model_validate(with_more_prosumers(large_case("town-light")))
    problem = Problem.from_case(case)
    clearing = best_seconds(lambda: _result_of(case))
    solving = best_seconds(lambda: clear(problem))
    for stage in stages():
        first, *later = _request_seconds(stage, case)
        yield Finding(
            f"{stage.name}: POST clearing of {len(case.prosumers):,} bids, against the clearing",
            f"{min(later):.2f} s against {clearing:.2f} s: {min(later) / clearing:.1f}× "
            f"({min(later) / solving:.1f}× the solving alone; a server's first: {first:.2f} s)",
            "≤ 5×",
            min(later) <= 5 * clearing,
        )


def _result_of(case: Case) -> object:
    problem = Problem.from_case(case)
    return result_document(clear(problem), problem.feeder.bus_ids, problem.member_ids)


def _request_seconds(stage: Stage, case: Case) -> list[float]:
    """From sending each period's request until its whole reply has arrived."""
    market, _ = open_market(stage.db, case)
    for start in _STARTS:
        place_bids(stage.db, market, start, case)
    seconds = []
    token = issue_host_token(stage.db).token
    with Server(stage.folder, stage.url) as server, server.client(token) as client:
        for start in _STARTS:
            began = time.perf_counter()
            reply = client.post(f"/v1/markets/{market.id}/periods/{format_time(start)}/clearing")
            seconds.append(time.perf_counter() - began)
            if reply.raise_for_status().json()["own_bids"] != len(case.prosumers):
                raise RuntimeError("the clearing did not take every bid")
    return seconds
