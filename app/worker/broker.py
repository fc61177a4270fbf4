"""Offering the clock's jobs to workers. One that no worker takes up is left to the clock."""

import logging
import time
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor

from app.community.timetable import Job
from app.settings import Settings
from app.worker.tasks import RUN_JOB, celery_app

log = logging.getLogger(__name__)

PATIENCE_SECONDS = 2.0
_TASK_LIFE_SECONDS = 60
_MOST_WAITING = 10_000  # only a worker drops an expired task, and there may be none


class Broker:
    def __init__(self, settings: Settings) -> None:
        self._celery, self._queue = celery_app(settings), settings.broker_queue
        self._offered_at: dict[Job, float] = {}
        self._sender = ThreadPoolExecutor(1, "broker")  # so that a silent broker delays no tick
        self._sending: Future[None] | None = None

    def left_over(self, due: Sequence[Job]) -> list[Job]:
        """Offer the jobs that are newly due, and return those that have waited long enough."""
        moment = time.monotonic()
        new = [job for job in due if job not in self._offered_at]
        self._offered_at = {job: self._offered_at.get(job, moment) for job in due}
        if new and (self._sending is None or self._sending.done()):
            self._sending = self._sender.submit(self._send, new)
        return [job for job in due if moment - self._offered_at[job] >= PATIENCE_SECONDS]

    def close(self) -> None:
        self._sender.shutdown()
        self._celery.close()

    def _send(self, jobs: Sequence[Job]) -> None:
        try:
            with self._celery.connection_for_write() as connection:
                connection.ensure_connection(max_retries=0)
                waiting = connection.default_channel.queue_declare(self._queue).message_count
                for job in jobs[: max(_MOST_WAITING - waiting, 0)]:
                    self._celery.send_task(
                        RUN_JOB,
                        (job.market_id, job.duty.value),
                        connection=connection,
                        expires=_TASK_LIFE_SECONDS,
                    )
        except Exception as error:
            log.warning("the broker is not available", extra={"cause": type(error).__name__})
