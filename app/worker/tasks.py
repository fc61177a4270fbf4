"""The Celery application. A task only names a job, so a lost or doubled one does no harm."""

from typing import TYPE_CHECKING
from urllib.parse import urlsplit

from app.community.timetable import Duty, Job
from app.errors import InvalidError
from app.market.jobs import run_job
from app.settings import Settings
from app.storage.database import Database

if TYPE_CHECKING:
    from celery import Celery

RUN_JOB = "feedermarket.run_job"
_WAIT_SECONDS = 2


def celery_app(settings: Settings) -> "Celery":
    """It connects when it is first used."""
    try:
        import redis  # noqa: F401 - Celery would find it missing only when it connects
        from celery import Celery
    except ImportError:
        raise InvalidError(
            "FEEDERMARKET_BROKER_URL needs the worker extra: "
            "in the checkout, pip install '.[postgres,worker]'"
        ) from None
    celery = Celery("feedermarket", broker=_checked_url(settings.broker_url), set_as_current=False)
    celery.conf.update(
        task_default_queue=settings.broker_queue,
        task_ignore_result=True,
        task_publish_retry=False,
        broker_connection_max_retries=None,
        broker_transport_options={
            "socket_timeout": _WAIT_SECONDS,
            "socket_connect_timeout": _WAIT_SECONDS,
        },
        worker_prefetch_multiplier=1,
        worker_cancel_long_running_tasks_on_connection_loss=True,
        worker_enable_remote_control=False,
    )
    return celery


def run_worker(celery: "Celery", database_url: str, concurrency: int | None) -> int:
    """Until SIGTERM. It returns the exit code."""
    from celery.signals import setup_logging

    db = Database(database_url)  # not yet connected, so each forked process has its own

    def run(market_id: str, duty: str) -> None:
        run_job(db, Job(market_id, Duty(duty)))

    celery.task(run, name=RUN_JOB, shared=False)
    setup_logging.connect(_keep_our_logs)
    worker = celery.Worker(
        concurrency=concurrency,
        quiet=True,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    )
    worker.start()
    return int(worker.exitcode or 0)


def _keep_our_logs(**_details: object) -> None:
    """Celery sets up logging of its own unless this signal has a receiver."""


def _checked_url(url: str | None) -> str:
    try:
        parts = urlsplit(url or "")
        if url and parts.scheme in ("redis", "rediss") and parts.hostname and parts.port != 0:
            return url
    except ValueError:
        pass
    raise InvalidError("FEEDERMARKET_BROKER_URL must be like redis://host:6379/0")
