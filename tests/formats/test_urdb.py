import json
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from app.errors import InvalidError
from app.formats.rates import read_rates
from tests.feeder_samples import warns
from tests.shared import shared_path

PACIFIC = ZoneInfo("America/Los_Angeles")
FLAT = [[0] * 24] * 12


def record(*tiers, **more):
    schedules = {"energyweekdayschedule": FLAT, "energyweekendschedule": FLAT}
    return {"energyratestructure": [list(tiers)], **schedules, **more}


def published(name):
    return json.loads(shared_path(f"data/tariffs/{name}").read_text())


def read(document, time="2024-07-01 13:00", **options):
    start = datetime.fromisoformat(time).replace(tzinfo=PACIFIC)
    data = json.dumps(document).encode()
    return read_rates("tariff", data, PACIFIC, start, start + timedelta(hours=1), **options)


def rates_of(*arguments, **options):
    [rates] = read(*arguments, **options).rates
    return rates.import_rate, rates.export_rate


def test_the_import_rate_is_rate_plus_adj():
    assert rates_of(record({"rate": 0.02, "adj": 0.019, "sell": 0})) == (0.039, 0)


def test_the_users_export_rate_replaces_the_records():
    assert rates_of(record({"rate": 0.2, "sell": 0.1}), export_rate=0) == (0.2, 0)


def test_a_months_fuel_adjustment_is_added():
    fuelled = record({"rate": 0.2, "sell": 0.1}, fueladjustmentsmonthly=[0] * 6 + [0.01] * 6)
    assert rates_of(fuelled, "2024-06-30 23:00") == (0.2, 0.1)
    assert rates_of(fuelled, "2024-07-01 00:00") == (0.21, 0.1)


def test_a_record_may_come_wrapped_or_in_the_bulk_downloads_spelling():
    tier = {"rate": 0.2, "sell": 0.1}
    bulk = {"energyRateStrux": [{"energyRateTiers": [tier]}]}
    bulk |= {"energyWeekdaySched": FLAT, "energyWeekendSched": FLAT}
    assert rates_of({"items": [record(tier)]}) == rates_of([bulk]) == (0.2, 0.1)


def test_tiers_at_one_rate_need_no_choice():
    assert rates_of(record({"rate": 0.2, "max": 500}, {"rate": 0.2}), export_rate=0) == (0.2, 0)


@pytest.mark.parametrize(
    ("day", "rate"), [("2024-07-01", 0.1355), ("2024-07-07", 0.066), ("2024-01-08", 0.09368)]
)
def test_sce_gs2_follows_season_and_weekday(day, rate):
    assert rates_of(published("urdb-sce-gs2.json"), f"{day} 13:00", export_rate=0.04)[0] == rate


def test_sce_gs2_asks_for_an_export_rate_and_warns_of_its_other_charges():
    with pytest.raises(InvalidError, match="`export_rate`"):
        read(published("urdb-sce-gs2.json"))
    imported = read(published("urdb-sce-gs2.json"), export_rate=0.04)
    assert all(warns(imported, words) for words in ("demand", "fixed", "ended on 2015-12-3"))


def test_a_tiered_tariff_is_refused_until_a_tier_is_picked():
    tiered = published("urdb-tiered.json")
    with pytest.raises(InvalidError, match=r"month's use.*`tier`"):
        read(tiered)
    assert rates_of(tiered, tier=1, export_rate=0)[0] == 0.078891
    assert rates_of(tiered, tier=2, export_rate=0)[0] == 0.06
    assert rates_of(tiered, "2024-01-08", tier=2, export_rate=0)[0] == 0.061731


@pytest.mark.parametrize(
    ("document", "options", "message"),
    [
        (record({"rate": 0.2}), {"tier": 2}, "there is no tier 2"),
        (record({"max": 5}), {}, 'has no "rate"'),
        (record({"rate": 1}, energyweekendschedule=[[1] * 24] * 12), {}, "use period 1"),
        (record({"rate": 1}, energyweekendschedule=FLAT[:11]), {}, "energyweekendschedule"),
        ({"utility": "Demand only"}, {}, "energyratestructure: is required"),
        ({"items": [{"name": "A"}, {"name": "B"}]}, {}, 'keep one of "A", "B"'),
        ({"items": []}, {}, "no URDB record"),
    ],
)
def test_a_record_that_gives_no_rate_is_refused(document, options, message):
    with pytest.raises(InvalidError, match=message):
        read(document, export_rate=0, **options)
