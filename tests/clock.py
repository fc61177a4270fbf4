"""Running the clock's jobs by hand, and waiting for a clock that runs by itself."""

import time
from datetime import datetime

from prometheus_client.parser import text_string_to_metric_families

from app.market.jobs import due_jobs, run_job
from tests.ledger import after
from tests.street import NOON, ok

GATE = {"gate_seconds": 300}


class HandClock:
    """Time stands still, half an hour before noon, until the test moves it."""

    def __init__(self, db, time_machine):
        self._db, self._time_machine = db, time_machine
        self.set(minutes=-30)

    def set(self, start=NOON, **offset):
        self._time_machine.move_to(datetime.fromisoformat(after(start, **offset)), tick=False)

    def run(self):
        """Until nothing is due. It returns the jobs that were."""
        done = []
        while jobs := due_jobs(self._db):
            for job in jobs:
                run_job(self._db, job)
            done += jobs
            assert len(done) < 500, f"{jobs} stay due"
        return done

    def run_at(self, start=NOON, **offset):
        self.set(start, **offset)
        return self.run()


def priced(street):
    """Whether each cleared period was late, by its start."""
    return {period["start"]: period["late"] for period in street.pages("clearings", 1000)}


def problems(street):
    return [problem["detail"] for problem in ok(street.get("clock"))["problems"]]


def metrics(client):
    """By name, or by name and label."""
    reply = client.get("/metrics", headers={"Authorization": ""})
    assert reply.status_code == 200
    return {
        ":".join([sample.name.removeprefix("feedermarket_"), *sample.labels.values()]): sample.value
        for family in text_string_to_metric_families(reply.text)
        for sample in family.samples
    }


def eventually(check, pause_seconds=0.1):
    """Its first true value. The limit is only there to end a test that has failed."""
    deadline = time.monotonic() + 300
    while not (value := check()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(pause_seconds)
    return value
