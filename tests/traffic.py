"""Steady writes to a real server, a record of those it confirmed, and the check of what it kept."""

import threading
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from itertools import count

import httpx
import time_machine

from tests.clock import eventually
from tests.ledger import after, reading
from tests.street import Street, ok

MEMBERS = [f"home-{number}" for number in range(4)]
STEPS = ("bid", "clearing", "readings", "settlement")
_WRITERS = 3
_MOST_PERIODS = 2000
_PERIOD_SECONDS = 300


def fixed_bid(net_kwh):
    return {"generation_kwh": 0, "prices": [0], "devices": {"total": [net_kwh]}}


class _CutOffError(Exception):
    pass


class Traffic:
    """Takes period after period from its bids to a corrected settlement, inside a `with` block.

    A period whose request fails is left as it is, so that no repeat can mend what a crash tore.
    """

    def __init__(self, client):
        self.street = Street(client, id="traffic").wired(MEMBERS)
        self.confirmed = defaultdict(dict)  # by period, then by write
        self.cut_off = 0
        self._numbers = count()
        self._sending = {step: threading.Event() for step in STEPS}
        self._stopping = threading.Event()

    def __enter__(self):
        self._pool = ThreadPoolExecutor(_WRITERS)
        self._writers = [self._pool.submit(self._write) for _ in range(_WRITERS)]
        return self

    def __exit__(self, *_error):
        self._stopping.set()
        self._pool.shutdown()
        for writer in self._writers:
            writer.result()

    def wait_until_sending(self, step):
        self._sending[step].clear()
        assert self._sending[step].wait(120), f"no {step} was sent"

    def _write(self):
        while not self._stopping.is_set() and (number := next(self._numbers)) < _MOST_PERIODS:
            if not self.try_period(after(hours=number)):
                self._wait_until_ready()

    def try_period(self, start):
        """False if it was cut off."""
        try:
            self._run_period(start)
        except _CutOffError:
            self.cut_off += 1
            return False
        return True

    def _run_period(self, start):
        done, period = self.confirmed[start], f"periods/{start}"
        for member in MEMBERS:
            done[member] = self._send("bid", "PUT", f"{period}/bids/{member}", fixed_bid(2))
        done["clearing"] = self._send("clearing", "POST", f"{period}/clearing")
        for version in (1, 2):  # everyone draws 1 kWh, and after the correction 2
            readings = {"readings": [reading(member, version, start) for member in MEMBERS]}
            self._send("readings", "POST", "readings", readings)
            done["readings"] = version
            done[version] = self._send("settlement", "POST", f"{period}/settlement")

    def _send(self, step, method, path, body=None):
        self._sending[step].set()
        try:
            reply = self.street.request(method, path, body)
        except httpx.TransportError:
            raise _CutOffError from None
        if reply.status_code == 503:
            raise _CutOffError
        return ok(reply)

    def _wait_until_ready(self):
        while not self._stopping.wait(0.2):
            try:
                if self.street.client.get("/readyz").is_success:
                    return
            except httpx.TransportError:
                continue

    def check(self):
        """Every confirmed write is there, the others are whole or absent, and work can go on."""
        for start, done in self.confirmed.items():
            self._check_pricing(start, done)
            self._check_money(start, done)

    def _check_pricing(self, start, done):
        period = f"periods/{start}"
        kept = [each for each in MEMBERS if self.street.get(f"{period}/bids/{each}").is_success]
        assert done.keys() & MEMBERS <= set(kept)
        if "clearing" in done:
            assert ok(self.street.get(f"{period}/clearing")) == done["clearing"]
        result = self.street.clear(start)
        assert (result["own_bids"], result["net_kwh"]) == (len(kept), 2 * len(kept))
        assert (len(result["buses"]), len(result["prosumers"])) == (2, len(MEMBERS))
        assert len(ok(self.street.get(f"{period}/case"))["prosumers"]) == len(MEMBERS)

    def _check_money(self, start, done):
        span = {"start": start, "end": after(start, hours=1)}
        drawn = [each["import_kwh"] for each in self.street.pages("readings", 100, **span)]
        kwh = max(drawn, default=0)
        assert drawn in ([], [kwh] * len(MEMBERS))
        assert kwh >= done.get("readings", 0)
        path = f"periods/{start}/settlement"
        for version in done.keys() & {1, 2}:
            assert ok(self.street.get(path, version=version)) == done[version]
        if not self.street.pages("unsettled-periods", 1, **span):
            assert ok(self.street.get(path))["version"] == kwh
        if drawn:
            settled = ok(self.street.post(path))
            assert settled["version"] == kwh
            assert_adds_up(settled, kwh)


class Backlog:
    """A scheduled market whose clock has been down, with every reading in."""

    def __init__(self, api, periods):
        first = time.time() // _PERIOD_SECONDS * _PERIOD_SECONDS - periods * _PERIOD_SECONDS
        self.starts = [
            after("1970-01-01T00:00:00Z", seconds=first + number * _PERIOD_SECONDS)
            for number in range(periods)
        ]
        with time_machine.travel(first, tick=False):
            terms = {"id": "backlog", "period_minutes": 5, "schedule": {"gate_seconds": 0}}
            self.street = Street(api, **terms).wired(MEMBERS)
        readings = [reading(member, 1, start) for start in self.starts for member in MEMBERS]
        ok(self.street.post("readings", {"readings": readings}))

    def settled(self):
        return ok(self.street.get("balance"))["periods"]

    def check(self):
        """Once it has caught up, each period is cleared once and settled once."""
        eventually(lambda: self.settled() == len(self.starts), pause_seconds=0.3)
        settled = self.street.pages("settlements", 1000)
        assert [(each["start"], each["version"]) for each in settled] == [
            (start, 1) for start in self.starts
        ]
        for start in self.starts:
            assert_adds_up(ok(self.street.get(f"periods/{start}/settlement")), kwh=1)
        prices = self.street.pages("prices", 1000, bus="1", end=after(self.starts[-1], minutes=5))
        assert [price["start"] for price in prices] == self.starts


def assert_adds_up(settled, kwh):
    """Each member drew `kwh` at the import rate."""
    payments = [Decimal(line["payment"]) for line in settled["lines"]]
    assert payments == [Decimal("0.3") * Decimal(kwh)] * len(MEMBERS)
    assert sum(payments) == Decimal(settled["nem_bill"])
