"""Running the three worlds on every core.

The study is cut into spans that depend on its size alone, so the number of cores changes no
result. Where homes store energy, a world's spans wait for one another and the worlds run side by
side. Otherwise every span is free to run at once.
"""

import multiprocessing
import os
import signal
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from threading import Thread

from app.simulation.community import Study
from app.simulation.homes import Stores
from app.simulation.record import Record, Records, live_through
from app.simulation.worlds import WORLDS, World

_LONGEST_SPAN = 168
_MOST_CELLS = 250_000  # periods times buses and homes, which bounds a span's memory


def run_study(
    study: Study, cores: int | None = None, advance: Callable[[int], object] = lambda periods: None
) -> Records:
    """`advance` hears of the periods that each span of each world has added."""
    spans = _spans(study)
    cores = min(cores or _usable_cores(), len(spans))
    parts: dict[World, list[tuple[int, Record]]] = {world: [] for world in WORLDS}
    finished = _in_turn(study, spans) if cores == 1 else _side_by_side(study, spans, cores)
    for world, number, record in finished:
        parts[world].append((number, record))
        advance(len(record.net_kwh))
    return {world: Record.joined([part for _, part in sorted(parts[world])]) for world in WORLDS}


def _spans(study: Study) -> list[slice]:
    width = len(study.community.feeder.bus_ids) + len(study.community.home_ids)
    length = max(1, min(_LONGEST_SPAN, _MOST_CELLS // width))
    return [slice(first, first + length) for first in range(0, len(study.conditions), length)]


def _in_turn(study: Study, spans: list[slice]) -> Iterator[tuple[World, int, Record]]:
    stores = dict.fromkeys(WORLDS, Stores.empty(study.community))
    for number, span in enumerate(spans):
        for world in WORLDS:
            record, stores[world] = live_through(
                world, study.community, study.conditions[span], stores[world]
            )
            yield world, number, record


def _side_by_side(
    study: Study, spans: list[slice], cores: int
) -> Iterator[tuple[World, int, Record]]:
    community = study.community
    running: dict[Future[tuple[Record, Stores]], tuple[World, int]] = {}
    # Not forked: the caller may have threads, such as that of a progress bar.
    pool = ProcessPoolExecutor(cores, multiprocessing.get_context("spawn"), _follow_parent)

    def begin(world: World, number: int, stores: Stores) -> None:
        conditions = study.conditions[spans[number]]
        running[pool.submit(live_through, world, community, conditions, stores)] = world, number

    try:
        for number in range(1 if community.stores_energy else len(spans)):
            for world in reversed(WORLDS):  # the market takes longest
                begin(world, number, Stores.empty(community))
        while running:
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                (world, number), (record, stores) = running.pop(future), future.result()
                if community.stores_energy and number + 1 < len(spans):
                    begin(world, number + 1, stores)
                yield world, number, record
    finally:
        pool.shutdown(cancel_futures=True)


def _follow_parent() -> None:
    """A worker leaves Ctrl-C to its parent, and ends if the parent is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    Thread(target=end_with_parent, daemon=True).start()


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
