"""What becomes of an estimate after the period is settled on it."""

import pytest

from tests.ledger import after, column, meter, settle
from tests.street import NOON, ONE, ok

NEXT_WEEK = after(days=7)


def estimate(street, start):
    street.clear(start)
    return settle(street, start, estimate_missing=True)


def unsettled(street):
    return [each["start"] for each in street.pages("unsettled-periods", 10)]


def test_a_month_bills_an_estimate_on_its_corrected_source(street):
    meter(street, "2025-05-27T12:00:00Z", farm=900)
    assert estimate(street, "2025-06-03T12:00:00Z")["nem_bill"] == "270.000000"
    meter(street, "2025-05-27T12:00:00Z", farm=0.9)
    closing = ok(street.post("closings", {"month": "2025-06"}))
    assert closing["reconciliation"]["statements_total"] == "0.270000"


@pytest.mark.parametrize(
    ("source", "estimated"),
    [
        (NOON, [NEXT_WEEK]),
        ("2026-03-25T11:00:00Z", ["2026-04-01T10:00:00Z"]),  # a week of 167 hours
        ("2026-10-21T10:00:00Z", ["2026-10-28T11:00:00Z"]),  # and one of 169
        ("2026-10-18T00:00:00Z", ["2026-10-25T00:00:00Z", "2026-10-25T01:00:00Z"]),  # 02:00 twice
        ("2026-03-29T01:00:00Z", ["2026-04-05T00:00:00Z", "2026-04-05T01:00:00Z"]),  # no 02:00
    ],
)
def test_a_late_reading_reopens_the_periods_estimated_from_it(street, source, estimated):
    for start in [after(estimated[0], hours=-1), *estimated, after(estimated[-1], hours=1)]:
        estimate(street, start)
    meter(street, source, farm=2)
    assert unsettled(street) == estimated
    for start in estimated:
        settled = settle(street, start)
        assert (settled["version"], settled["nem_bill"]) == (2, "0.600000")


def test_a_reading_that_no_estimate_rests_on_reopens_nothing(street):
    street.join("barn")
    meter(street, NEXT_WEEK, farm=1)
    estimate(street, NEXT_WEEK)
    meter(street, farm=5)
    assert unsettled(street) == []


def test_settling_again_keeps_the_estimates_that_no_reading_has_replaced(street):
    street.join("barn")
    first = estimate(street, NOON)
    assert settle(street) == first
    meter(street, farm=1)
    outcome = ok(street.post("settlements", {"start": NOON, "end": ONE}))
    assert (outcome["settled"], outcome["incomplete"]) == (1, 0)
    second = settle(street)
    assert second["version"] == 2
    assert column(second["lines"], "estimated") == {"barn": True, "farm": False}
