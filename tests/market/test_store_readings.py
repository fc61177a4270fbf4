"""What files bring and JSON does not: many batches, meter numbers and ragged ends."""

import random
from datetime import datetime

import pytest

from app import spool
from app.billing.readings import ReadingBatch
from app.community.roles import Caller, Role
from app.errors import ConflictError, InvalidError
from app.market.readings import store_readings
from tests.ledger import column, stored_market
from tests.street import NOON, ok

SECONDS = int(datetime.fromisoformat(NOON).timestamp())


@pytest.fixture
def store(db, street, monkeypatch):
    monkeypatch.setattr(spool, "RECORDS_IN_MEMORY", 500)
    street.join("barn", meter_id="DE 0001")

    def store(*batches, **options):
        given = map(ReadingBatch.from_rows, batches)
        dso = Caller("test", Role.DSO)
        return store_readings(db, stored_market(db, street), dso, given, **options)

    return store


def quarter(member, number, kwh=0.25):
    return member, SECONDS + 900 * number, SECONDS + 900 * (number + 1), kwh, 0


def test_a_periods_intervals_may_lie_in_any_batches_in_any_order(street, store):
    rows = [quarter(member, n, n // 4 / 4) for member in ("farm", "barn") for n in range(4 * 160)]
    random.Random(1).shuffle(rows)
    batches = [rows[:7], [], rows[7:900], rows[900:]]
    assert (store(*batches).new, store(*batches).unchanged) == (320, 320)
    barn = ok(street.get("readings", prosumer="barn"))["items"]
    assert [each["import_kwh"] for each in barn] == list(range(160))


def test_a_fault_in_the_last_group_undoes_the_first(street, store):
    rows = [quarter("farm", n) for n in range(1200)]
    with pytest.raises(InvalidError, match="two different readings"):
        store(rows, [quarter("farm", 1199, 9)])
    assert ok(street.get("readings"))["items"] == []


def test_a_file_may_name_a_member_by_its_meter_or_its_id(street, store):
    rows = [quarter(name, n) for name in ("DE 0001", "farm") for n in range(4)]
    with pytest.raises(InvalidError, match='with the id "DE 0001"'):
        store(rows)
    assert store(rows, by_meter=True).prosumers == 2
    assert column(ok(street.get("readings"))["items"], "import_kwh") == {"farm": 1, "barn": 1}


def test_a_period_with_a_gap_is_left_out_and_named_never_stored_short(store):
    stored = store([quarter("farm", n) for n in range(1, 8)], skip_partial=True)
    assert (stored.new, stored.partial, stored.import_kwh) == (1, 1, 1)
    assert f'"farm" at {NOON}' in stored.warnings[0]


@pytest.mark.parametrize(
    ("meanwhile", "named"),
    [
        (lambda street: street.delete("prosumers/barn"), '"barn" was removed meanwhile'),
        (lambda street: street.patch("", {"period_minutes": 30}), "periods changed meanwhile"),
    ],
)
def test_a_change_of_set_up_while_a_file_is_read_refuses_it(db, street, meanwhile, named):
    street.join("barn")

    def batches():
        yield ReadingBatch.from_rows(quarter(who, n) for who in ("farm", "barn") for n in range(4))
        assert meanwhile(street).is_success

    with pytest.raises(ConflictError, match=named):
        store_readings(db, stored_market(db, street), Caller("test", Role.DSO), batches())
    assert ok(street.get("readings"))["items"] == []
