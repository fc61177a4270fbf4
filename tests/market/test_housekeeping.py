from datetime import timedelta

from sqlalchemy import func, select

from app.market.housekeeping import tidy_up
from app.storage.bidding import finished_rounds
from app.storage.records import record_pages
from app.storage.replies import replies
from tests.ledger import meter, run_period, settle
from tests.street import NOON, ONE, PUMP_BID, RATES, ok, refused

MONTH = timedelta(days=30)


def own_bid(street, start=NOON):
    return street.get(f"periods/{start}/bids/farm", token=street.tokens["farm"])


def count(db, table, *conditions):
    with db.read() as tx:
        return tx.scalar(select(func.count()).select_from(table).where(*conditions))


def test_bids_and_rounds_go_after_their_time_and_prices_cases_and_money_stay(db, clock, street):
    for start in (NOON, ONE):
        ok(street.bid(start=start))
        ok(street.post(f"periods/{start}/rounds"))
        run_period(street, start, farm=15)
    kept = [f"periods/{NOON}/{part}" for part in ("clearing", "case", "settlement", "bids")]
    before = [ok(street.get(path)) for path in kept]
    clock.set(ONE, days=30, seconds=-1)
    tidy_up(db, MONTH)
    assert ok(own_bid(street)) == PUMP_BID
    clock.set(ONE, days=30)
    tidy_up(db, MONTH)
    refused(own_bid(street), 404)
    assert ok(own_bid(street, ONE)) == PUMP_BID
    assert (
        count(db, finished_rounds)
        == count(db, record_pages, record_pages.c.series == "round-1")
        == 1
    )
    assert [ok(street.get(path)) for path in kept] == before
    meter(street, farm=16)
    assert settle(street)["version"] == 2


def test_replayed_history_keeps_its_bids_for_as_long_as_any(db, clock, street):
    clock.set(days=365)
    ok(street.bid())
    ok(street.bid(start=ONE))
    street.clear()
    clock.set(days=394)
    tidy_up(db, MONTH)
    assert ok(own_bid(street)) == ok(own_bid(street, ONE)) == PUMP_BID


def test_a_period_that_is_never_cleared_loses_its_devices_but_can_still_be(db, clock, street):
    ok(street.bid())
    clock.set(days=31)
    tidy_up(db, MONTH)
    assert ok(own_bid(street))["devices"] == {"total": [24, 4]}
    assert street.clear()["highest_price"] == 0.42


def test_a_standing_bid_stays(db, clock, street):
    path, token = "prosumers/farm/standing-bid", street.tokens["farm"]
    ok(street.put(path, PUMP_BID, token=token))
    clock.set(days=365)
    tidy_up(db, MONTH)
    assert ok(street.get(path, token=token)) == PUMP_BID


def test_a_reply_is_kept_for_a_day(db, clock, street):
    ok(street.post("rates", {"rates": [RATES]}, headers={"Idempotency-Key": "once"}))
    for hours, kept in ((23, 1), (24, 0)):
        clock.set(hours=hours)
        tidy_up(db, MONTH)
        assert count(db, replies) == kept
