from datetime import UTC, datetime, timedelta
from itertools import pairwise

from hypothesis import given
from hypothesis import strategies as st

from app.billing.rates import RateRange, overlaid

DAY = datetime(2026, 6, 1, tzinfo=UTC)
HOURS = [DAY + timedelta(hours=hour) for hour in range(13)]


@st.composite
def ranges(draw, lowest_rate):
    bounds = sorted(draw(st.sets(st.sampled_from(HOURS))))
    return [
        RateRange(start=start, end=end, import_rate=lowest_rate + n, export_rate=0)
        for n, (start, end) in enumerate(pairwise(bounds))
        if draw(st.booleans())
    ]


def rates_at(moment, posted):
    return [each.import_rate for each in posted if each.start <= moment < each.end]


@given(ranges(0), ranges(100))
def test_each_hour_has_the_later_rate_or_else_the_earlier(earlier, later):
    merged = overlaid(earlier, later)
    for hour in HOURS:
        assert rates_at(hour, merged) == (rates_at(hour, later) or rates_at(hour, earlier))
