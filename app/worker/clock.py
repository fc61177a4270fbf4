"""The clock of a serving process: twice a second it asks what is due, and has it done."""

import logging
import random
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import timedelta
from typing import Self

from app.community.timetable import Duty, Job
from app.errors import UnavailableError
from app.market.housekeeping import tidy_up
from app.market.jobs import due_jobs, run_job
from app.settings import Settings
from app.storage.database import Database
from app.worker.broker import Broker

log = logging.getLogger(__name__)

_TICK_SECONDS = 0.5
_TIDY_SECONDS = 600
_THREADS = {Duty.PRICING: 8, Duty.CATCHING_UP: 2, Duty.SETTLING: 4}


class Clock:
    """It runs inside a `with` block, and on leaving finishes the jobs that it has begun."""

    def __init__(self, db: Database, settings: Settings) -> None:
        self._db = db
        self._broker = Broker(settings) if settings.broker_url and db.is_postgres else None
        self._bid_retention = timedelta(days=settings.bid_retention_days)
        self._stopping = threading.Event()
        self._due: set[Job] = set()
        self._in_hand: set[Job] = set()
        self._pools = {duty: ThreadPoolExecutor(count, duty) for duty, count in _THREADS.items()}
        self._loops = [
            self._every(_TICK_SECONDS, self._tick),
            self._every(_TIDY_SECONDS, self._tidy),
        ]

    def __enter__(self) -> Self:
        for loop in self._loops:
            loop.start()
        return self

    def __exit__(self, *_error: object) -> None:
        self._stopping.set()
        for loop in self._loops:
            loop.join()
        for pool in self._pools.values():
            pool.shutdown()
        if self._broker:
            self._broker.close()

    def _every(self, seconds: float, step: Callable[[], None]) -> threading.Thread:
        def loop() -> None:
            while not self._stopping.is_set():
                with _survived():
                    step()
                # Gates fall on whole seconds, so a tick that does too meets them at once.
                self._stopping.wait(seconds - time.time() % seconds)

        return threading.Thread(target=loop, name="clock", daemon=True)

    def _tick(self) -> None:
        self._due = set(due_jobs(self._db))
        due = [job for job in self._due if job not in self._in_hand]
        random.shuffle(due)  # or every process would reach for the same job first
        for job in self._broker.left_over(due) if self._broker else due:
            self._in_hand.add(job)
            self._pools[job.duty].submit(self._run, job)

    def _run(self, job: Job) -> None:
        with _survived():
            # While it waited for a thread, another process may have taken it.
            if job in self._due and not self._stopping.is_set():
                run_job(self._db, job)
        self._in_hand.discard(job)

    def _tidy(self) -> None:
        tidy_up(self._db, self._bid_retention, self._stopping.is_set)


@contextmanager
def _survived() -> Iterator[None]:
    """Nothing stops the clock. What was due stays due, and is found at a later tick."""
    try:
        yield
    except UnavailableError as error:
        log.warning("the clock is waiting", extra={"cause": str(error)})
    except Exception:
        log.exception("the clock failed")
