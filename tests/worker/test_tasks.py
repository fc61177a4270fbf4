"""Real workers on a real Redis, each test with a queue of its own."""

import os
import random
import secrets
import signal
import socket
import subprocess
import sys
import time
from contextlib import closing, contextmanager, suppress

import pytest

from app.community.timetable import Duty, Job
from app.errors import InvalidError
from app.market.jobs import due_jobs
from app.settings import Settings
from app.worker import broker as broker_module
from app.worker.broker import Broker
from app.worker.clock import Clock
from app.worker.tasks import celery_app
from tests.clock import eventually, priced
from tests.server import PROGRAM, environment, free_port, run_command
from tests.services import require_redis
from tests.street import NOON
from tests.traffic import Backlog

on_postgres = pytest.mark.parametrize("backend", ["postgres"])


@pytest.fixture
def redis():
    from redis import Redis

    with Redis.from_url(require_redis()) as connection:
        yield connection


@pytest.fixture
def brokered(settings, redis):
    queue = f"feedermarket-test-{secrets.token_hex(6)}"
    yield settings.model_copy(update={"broker_url": require_redis(), "broker_queue": queue})
    redis.delete(queue, *redis.scan_iter(f"_kombu.*.{queue}"))


@contextmanager
def worker(settings, log_path):
    chosen = settings.model_dump(include={"database_url", "broker_url", "broker_queue"})
    with log_path.open("ab") as log:
        process = subprocess.Popen(
            [*PROGRAM, "worker", "--concurrency", "2"],
            env=environment(**chosen),
            stdout=log,
            stderr=log,
            start_new_session=True,
        )
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


@on_postgres
def test_workers_do_every_job_once_though_tasks_are_doubled_and_workers_killed(
    tmp_path, api, db, brokered
):
    chance, log_path = random.Random(1), tmp_path / "worker.log"
    backlog = Backlog(api, periods=60)

    def offer_until_settled(periods):
        """Each task is sent twice and more, and no clock runs the jobs that are left over."""
        with closing(Broker(brokered)) as broker:
            broker.left_over(due_jobs(db) * 2)
        return backlog.settled() >= periods

    for _ in range(2):
        goal = min(backlog.settled() + 1, len(backlog.starts))
        with worker(brokered, log_path):
            eventually(lambda goal=goal: offer_until_settled(goal))
            time.sleep(chance.uniform(0, 0.05))
    with worker(brokered, log_path) as process:
        eventually(lambda: offer_until_settled(len(backlog.starts)), pause_seconds=0.3)
        process.terminate()
        assert process.wait(60) == 0
    backlog.check()
    assert '"message":"cleared"' in log_path.read_text()


@on_postgres
def test_with_no_worker_the_clock_offers_a_job_and_then_does_it(
    db, clock, scheduled, brokered, redis
):
    clock.set(minutes=-5)
    with Clock(db, brokered):
        assert eventually(lambda: priced(scheduled)) == {NOON: False}
    assert redis.llen(brokered.broker_queue) >= 1


@on_postgres
@pytest.mark.parametrize("fault", ["refusing", "silent"])
def test_with_the_broker_down_periods_are_still_priced(
    db, settings, clock, scheduled, fault, caplog
):
    clock.set(minutes=-5)
    with socket.create_server(("127.0.0.1", 0)) as never_answering:
        port = never_answering.getsockname()[1] if fault == "silent" else free_port()
        with Clock(db, settings.model_copy(update={"broker_url": f"redis://127.0.0.1:{port}"})):
            assert eventually(lambda: priced(scheduled)) == {NOON: False}
    assert "the broker is not available" in caplog.messages


@on_postgres
def test_a_queue_that_no_one_reads_stops_growing(brokered, redis, monkeypatch):
    monkeypatch.setattr(broker_module, "_MOST_WAITING", 3)
    for _ in range(2):
        with closing(Broker(brokered)) as broker:
            assert broker.left_over([Job(name, Duty.PRICING) for name in "ab"]) == []
    assert redis.llen(brokered.broker_queue) == 3


@pytest.mark.parametrize("package", ["celery", "redis"])
def test_a_missing_extra_is_named_with_its_command(package, monkeypatch):
    monkeypatch.setitem(sys.modules, package, None)
    with pytest.raises(InvalidError, match=r"pip install '\.\[postgres,worker\]'"):
        celery_app(Settings(broker_url="redis://127.0.0.1"))


@pytest.mark.parametrize("url", [None, "127.0.0.1:6379", "amqp://127.0.0.1", "redis://a:port"])
def test_a_broker_that_is_not_a_redis_url_is_refused(url):
    with pytest.raises(InvalidError, match="FEEDERMARKET_BROKER_URL must be like redis://"):
        celery_app(Settings(broker_url=url))


def test_a_worker_on_sqlite_is_refused(tmp_path):
    done = run_command("worker", cwd=tmp_path, broker_url=f"redis://127.0.0.1:{free_port()}")
    assert done.returncode == 2
    assert "a worker needs PostgreSQL" in done.stderr
