from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from app.billing.rates import tariff_rates
from app.billing.tariff import Tariff
from app.documents import validated
from app.errors import InvalidError, TooLargeError

BERLIN = ZoneInfo("Europe/Berlin")
NIGHT = {"start": "22:00", "end": "06:00", "import_rate": 0.1}


def tariff(*rules, **more):
    base = {"valid_from": "2024-01-01T00:00:00+01:00", "import_rate": 0.3, "export_rate": 0.05}
    return validated(Tariff, base | {"rules": list(rules)} | more)


def local(text):
    return datetime.fromisoformat(text).replace(tzinfo=BERLIN)


def import_rates(tariff, *times):
    return [tariff.rates_at(local(time), BERLIN)[0] for time in times]


def test_a_window_crosses_midnight_on_the_local_clock():
    times = ["2026-06-01 21:55", "2026-06-01 22:00", "2026-06-02 05:55", "2026-06-02 06:00"]
    assert import_rates(tariff(NIGHT), *times) == [0.3, 0.1, 0.1, 0.3]


def test_a_weekend_rule_after_a_weekday_rule_leaves_the_weekdays_theirs():
    week = tariff(
        {"days": ["weekday"], "import_rate": 0.4}, {"days": ["weekend"], "import_rate": 0}
    )
    friday, saturday = "2026-06-05 23:55", "2026-06-06 00:00"
    assert import_rates(week, friday, saturday) == [0.4, 0]


def test_each_side_of_midnight_belongs_to_its_own_day():
    monday, saturday = "2026-06-01 03:00", "2026-06-06 03:00"
    assert import_rates(tariff(NIGHT | {"days": ["weekday"]}), monday, saturday) == [0.1, 0.3]


def test_a_later_rule_wins_but_only_for_the_rates_that_it_names():
    rules = [{"import_rate": 0.5, "export_rate": 0.2}, {"months": [6], "export_rate": -0.01}]
    assert tariff(*rules).rates_at(local("2026-06-01"), BERLIN) == (0.5, -0.01)
    assert tariff(*rules).rates_at(local("2026-07-01"), BERLIN) == (0.5, 0.2)


def test_a_season_runs_across_new_year_and_includes_its_last_day():
    winter = tariff({"season": {"first_day": "10-15", "last_day": "02-29"}, "import_rate": 0.4})
    days = ["2026-10-14", "2026-10-15", "2027-01-01", "2028-02-29 23:55", "2028-03-01"]
    assert import_rates(winter, *days) == [0.3, 0.4, 0.4, 0.4, 0.3]


@pytest.mark.parametrize(
    "holidays",
    [{"country": "de", "subdivision": "BY"}, {"dates": ["01-06"]}, {"dates": ["2026-01-06"]}],
)
@pytest.mark.parametrize("day", ["holiday", "weekend", "sun"])
def test_a_holiday_counts_as_a_sunday_and_not_as_a_weekday(holidays, day):
    rules = [{"days": [day], "import_rate": 0.2}, {"days": ["weekday"], "import_rate": 0.4}]
    epiphany, wednesday = "2026-01-06", "2026-01-07"
    assert import_rates(tariff(*rules, holidays=holidays), epiphany, wednesday) == [0.2, 0.4]


@pytest.mark.parametrize(
    ("day", "hours"), [("2026-03-28", 7), ("2026-10-24", 9), ("2026-06-01", 8)]
)
def test_a_night_is_as_long_as_the_clock_makes_it(day, hours):
    noon = local(f"{day} 12:00")
    before, night, after = tariff_rates(tariff(NIGHT), BERLIN, noon, noon + timedelta(days=1))
    assert night.end - night.start == timedelta(hours=hours)
    assert (before.end, night.end) == (night.start, after.start)


def test_a_window_in_the_repeated_hour_comes_twice():
    half_hour = tariff({"start": "02:00", "end": "02:30", "import_rate": 0})
    ranges = tariff_rates(half_hour, BERLIN, local("2026-10-25"), local("2026-10-26"))
    assert [rates.import_rate for rates in ranges] == [0.3, 0, 0.3, 0, 0.3]


def test_rates_begin_at_valid_from_and_equal_days_are_one_range():
    [rates] = tariff_rates(tariff(), BERLIN, local("2023-12-01"), local("2024-02-01"))
    assert (rates.start, rates.end) == (local("2024-01-01"), local("2024-02-01"))


def test_a_tariff_is_not_written_out_for_centuries():
    with pytest.raises(TooLargeError):
        tariff_rates(tariff(), BERLIN, local("2024-01-01"), local("2999-01-01"))


def test_a_rate_may_not_change_inside_a_period():
    half_past = tariff(NIGHT | {"end": "06:30"})
    half_past.require_whole_periods(30)
    with pytest.raises(InvalidError, match=r"rules\[0]: 06:30 falls inside"):
        half_past.require_whole_periods(60)


@pytest.mark.parametrize(
    ("rule", "more", "message"),
    [
        ({"start": "06:00"}, {}, "needs an import_rate"),
        (NIGHT | {"end": "22:00"}, {}, "is not clear"),
        (NIGHT | {"end": "25:00"}, {}, "not a time of day"),
        (NIGHT | {"end": "05:59"}, {}, "not a multiple of 5 minutes"),
        (
            NIGHT | {"season": {"first_day": "02-30", "last_day": "03-01"}},
            {},
            "not a month and day",
        ),
        (NIGHT | {"days": ["holiday"]}, {}, "give holidays a country or dates"),
        (NIGHT, {"holidays": {"country": "XX"}}, "not a country code"),
        (NIGHT, {"holidays": {"country": "DE", "subdivision": "XX"}}, "not a subdivision of DE"),
    ],
)
def test_an_unclear_tariff_is_refused(rule, more, message):
    with pytest.raises(InvalidError, match=message):
        tariff(rule, **more)
