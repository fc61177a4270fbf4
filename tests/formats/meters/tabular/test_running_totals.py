import pytest

from tests.meter_samples import quarters, read, refusal


def imports(*totals, heading="Import kWh", **options):
    return read(quarters(heading, *totals), **options)


def test_running_totals_become_the_energy_between_them():
    result = imports(8350.274, 8350.385, 8350.705)
    assert (result.starts, result.flows) == (["00:00", "00:15"], [(0.111, 0), (0.32, 0)])
    assert result.understood.values == "totals"


def test_a_total_that_falls_is_named_and_never_booked():
    result = imports(1000, 1000.5, 1001, 2, 2.25)
    assert result.flows == [(0.5, 0), (0.5, 0), (0.25, 0)]
    assert 'row 5, "Import kWh" (2026-06-13T00:45:00Z) from 1001 to 2 kWh' in result.warnings


def test_the_way_back_from_a_stray_zero_is_not_energy():
    result = imports(1000, 1000.5, 0, 1001.5, 1002, values="totals")
    assert result.flows == [(0.5, 0), (0.5, 0)]


def test_an_empty_total_makes_one_longer_interval_and_loses_no_energy():
    result = imports(1000, "", 1001, 1001.5)
    assert (result.minutes, result.flows) == ([30, 15], [(1, 0), (0.5, 0)])
    assert "missing running totals" in result.warnings


def test_an_interval_is_missing_while_one_of_its_registers_has_no_first_total():
    result = imports(",500", "900,501", "901,502", heading="Import T1 kWh,Import T2 kWh")
    assert (result.starts, result.flows) == (["00:15"], [(2, 0)])
    assert "missing readings" in result.warnings


def test_a_register_that_stands_still_marks_its_small_neighbour_as_a_total():
    result = imports("32.123,0.15", "32.123,0.16", "32.123,0.2", heading="Import kWh,Export kWh")
    assert result.flows == [(0, 0.01), (0, 0.04)]


@pytest.mark.parametrize(
    "kwh", [(0.1, 0.2, 0.3, 0.4), (0.03,) * 48, (120, 125, 130, 128), (0.2, 0.3, 23944, 0.4)]
)
def test_ordinary_readings_are_not_taken_for_totals(kwh):
    assert [drawn for drawn, _ in imports(*kwh).flows] == list(kwh)


def test_a_long_rise_from_zero_is_asked_about_unless_its_heading_tells():
    rise = [n / 10 for n in range(20)]
    assert "`values=totals` or `values=intervals`" in refusal(quarters("Import kWh", *rise))
    assert imports(*rise, heading="Zählerstand Bezug").flows == [(0.1, 0)] * 19
