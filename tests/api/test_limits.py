import pytest
from pytest import approx

from tests.street import NETWORK, NOON, ONE, TWO, ok, refused


def post(street, *limits, **options):
    for_noon = [{"start": NOON, "end": ONE} | limit for limit in limits]
    return street.post("limits", {"limits": for_noon}, **options)


def cleared_kwh(street, start=NOON):
    ok(street.bid(start=start))
    return street.clear(start)["net_kwh"]


@pytest.mark.parametrize(
    ("limit", "net_kwh"),
    [
        ({"import_limit_kw": 10}, 10),
        ({"prosumer": "farm", "import_limit_kw": 9}, 9),
        ({"line": "0-1", "limit_kva": 12}, 12),
        ({"min_voltage_pu": 0.97}, (1 - 0.97**2) * 160),
        ({"bus": "1", "min_voltage_pu": 0.96}, (1 - 0.96**2) * 160),
        ({"min_voltage_pu": 0.9}, 15.6),  # looser than the network's own
        ({"slack_voltage_pu": 0.99}, (0.99**2 - 0.95**2) * 160),
        ({"bus": "1", "background_kw": 5}, 10.6),
    ],
)
def test_a_limit_holds_for_its_time_only(street, limit, net_kwh):
    ok(post(street, limit))
    assert cleared_kwh(street, NOON) == approx(net_kwh, abs=1e-4)
    assert cleared_kwh(street, ONE) == approx(15.6)


def test_the_tightest_limit_holds_and_the_latest_forecast(street):
    ok(post(street, {"import_limit_kw": 13}, {"bus": "1", "background_kw": 1}))
    ok(post(street, {"import_limit_kw": 14}, {"bus": "1", "background_kw": 9}))
    ok(post(street, {"bus": "1", "background_kw": 1}))
    assert len(street.pages("limits", 3)) == 4
    assert cleared_kwh(street) == approx(13)


def test_a_query_states_the_members_tightest_envelope(street):
    ok(street.patch("prosumers/farm", {"import_limit_kw": 20, "export_limit_kw": 3}))
    ok(post(street, {"prosumer": "farm", "import_limit_kw": 0, "export_limit_kw": 8}))
    queries = [ok(street.get(f"periods/{start}/queries/farm")) for start in (NOON, ONE)]
    assert [(q["import_limit_kw"], q["export_limit_kw"]) for q in queries] == [(0, 3), (20, 3)]


def test_the_reply_names_the_periods_that_are_cleared_already(street):
    for start in (NOON, ONE, TWO):
        street.clear(start)
    later = {"start": TWO, "end": "2026-06-02T00:00:00Z", "import_limit_kw": 1}
    assert ok(post(street, {"import_limit_kw": 1}, later))["cleared_periods"] == [NOON, TWO]


def test_only_the_dso_withdraws_what_the_dso_posted(street):
    dso = street.token("dso")
    [posted] = ok(post(street, {"import_limit_kw": 10}, token=dso))["items"]
    [own] = ok(post(street, {"import_limit_kw": 10}))["items"]
    ok(street.delete(f"limits/{own['id']}"))
    assert "only the DSO" in refused(street.delete(f"limits/{posted['id']}"), 403)
    ok(street.delete(f"limits/{posted['id']}", token=dso))
    assert cleared_kwh(street) == approx(15.6)


@pytest.mark.parametrize(
    ("limit", "cause"),
    [
        ({}, "sets nothing"),
        ({"limit_kva": 5}, "limit_kva is for a line"),
        ({"line": "0-1", "bus": "1", "limit_kva": 5}, "only one"),
        ({"line": "7", "limit_kva": 5}, 'limits[1].line: there is no line "7"'),
        ({"bus": "7", "background_kw": 5}, 'no bus "7"'),
        ({"prosumer": "ghost", "import_limit_kw": 5}, 'no prosumer "ghost"'),
        ({"export_limit_kw": -5}, "export_limit_kw:"),
        ({"start": "2026-06-01T12:01:00Z", "import_limit_kw": 5}, "off the grid"),
        ({"min_voltage_pu": 1.06}, "would have min_voltage_pu 1.06"),
        ({"bus": "1", "max_voltage_pu": 0.97}, 'bus "1" would have min_voltage_pu 0.98'),
    ],
)
def test_a_bad_limit_is_refused_with_all_the_others(street, limit, cause):
    assert cause in refused(post(street, {"min_voltage_pu": 0.98}, limit), 422)
    assert ok(street.get("limits"))["items"] == []


def test_a_limit_still_to_come_keeps_its_line_and_its_band(street):
    ok(post(street, {"line": "0-1", "limit_kva": 12}, {"min_voltage_pu": 1.03}))
    renamed = NETWORK | {"lines": [NETWORK["lines"][0] | {"id": "L1"}]}
    narrowed = NETWORK | {"max_voltage_pu": 1.02}
    assert 'lose line "0-1"' in refused(street.put("network", renamed), 409)
    assert "min_voltage_pu 1.03" in refused(street.put("network", narrowed), 409)
    street.clear(NOON)
    ok(street.put("network", renamed | {"max_voltage_pu": 1.02}))


def test_a_members_limit_outlasts_erasing_the_member(street):
    ok(post(street, {"prosumer": "farm", "import_limit_kw": 5}, token=street.token("dso")))
    ok(street.delete("prosumers/farm"))
    street.join("farm")
    assert cleared_kwh(street) == 5
