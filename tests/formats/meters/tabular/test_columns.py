"""Which numbers are read, in what unit, which way, and for whom."""

import pytest

from tests.meter_samples import quarters, read, refusal


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("Import (kWh)", "0.5"),
        ("Import Wh", "500"),
        ("import_mwh", "0.0005"),
        ("Import [kW]", "2"),
        ("Import K W", "2"),
        ("Import (kWh/h)", "2"),
        ("Import in watts", "2000"),
        ("Import", "500 Wh"),
    ],
)
def test_every_unit_becomes_kwh_and_power_goes_by_the_intervals_length(heading, cell):
    assert read(quarters(heading, cell, cell)).flows == [(0.5, 0), (0.5, 0)]


def test_a_unit_may_stand_in_the_title_or_below_the_header():
    table = quarters("Import", 2000, 4000)
    assert read("Unit,W\n" + table).flows == [(0.5, 0), (1, 0)]
    assert read(table.replace("\n", "\n,W\n", 1)).flows == [(0.5, 0), (1, 0)]


def test_with_no_unit_small_numbers_are_kwh_and_large_ones_are_asked_about():
    assert "names no unit" in read(quarters("import", 0.2, 0.1)).warnings
    assert "`unit=Wh`" in refusal(quarters("import", 200, 100))
    assert read(quarters("import", 200, 100), unit="wh").flows == [(0.2, 0), (0.1, 0)]


def test_a_signed_value_is_import_above_zero_unless_it_is_named_as_export():
    table = quarters("Net kWh", 0.5, -0.2)
    assert read(table).flows == [(0.5, 0), (0, 0.2)]
    assert read(table, export_column=["net kwh"]).flows == [(0, 0.5), (0.2, 0)]


def test_a_negative_import_beside_an_export_column_is_refused():
    message = refusal(quarters("import_kwh,export_kwh", "1,0", "-1,0"))
    assert 'row 3, "import_kwh" (2026-06-13T00:15:00Z) is negative' in message


def test_tariffs_add_up_and_their_own_total_is_not_added_again():
    assert read(quarters("Bezug HT,Bezug NT", "1,2", "0,1")).flows == [(3, 0), (1, 0)]
    assert read(quarters("Bezug HT,Bezug NT,Bezug gesamt", "1,2,3", "0,1,1")).flows[0] == (3, 0)


def test_a_register_beside_its_own_tariffs_is_refused():
    rows = [f"2026-06-13 00:00,Import {part},1" for part in ("T1", "T2", "")]
    assert "overlaps" in refusal("\n".join(["time,register,kWh", *rows]), interval_minutes=15)


def test_a_column_with_no_direction_beside_an_export_is_the_import():
    header = "Electricity 1 (Low tariff),Electricity 1 Returned (Low tariff),Gas"
    assert read(quarters(header, "1,2,9", "3,0,9")).flows == [(1, 2), (3, 0)]


@pytest.mark.parametrize(
    "header",
    ["Bezug,Lieferung,Preis", "Usage,Usage,Cost", "Consumption kWh,Generation kWh,Feed-in kWh"],
)
def test_where_columns_could_mean_several_things_the_user_names_them(header):
    table = quarters(header, "0.5,0.25,0.1", "0.4,0.25,0.1")
    assert "`import_column` and `export_column`" in refusal(table)
    assert read(table, import_column=["#2"], export_column=["#3"]).flows[0] == (0.5, 0.25)


def test_a_misspelt_column_option_is_refused():
    assert 'no column or register "Exprot"' in refusal(
        quarters("Import,Export", "1,2", "1,2"), export_column=["Exprot"]
    )


def test_registers_in_unknown_words_can_be_named():
    table = "time,irány,kWh\n2026-06-13 00:00,be,1\n2026-06-13 00:00,ki,2\n"
    assert "has another reading" in refusal(table)
    named = read(table, import_column=["be"], export_column=["ki"], interval_minutes=15)
    assert named.flows == [(1, 2)]


def test_gas_is_left_out_and_a_gas_meter_is_refused():
    mixed = read(quarters("Type,kWh", "Electricity,1", "Electricity,2", "Gas,7"))
    assert (mixed.flows, mixed.understood.ignored) == ([(1, 0), (2, 0)], ["Gas"])
    assert 'title says "Water"' in refusal("Commodity,Water\n" + quarters("Usage", 1, 2))
    assert "of gas" in refusal(quarters("Register,Volume,Unit", "Offtake,1,m³", "Offtake,11,kWh"))


@pytest.mark.parametrize(
    "header",
    [
        "flat_1 import,flat_1 export,flat_2 import,flat_2 export",
        "Bezug flat_1 (kWh),Einspeisung flat_1 (kWh),Bezug flat_2 (kWh),Einspeisung flat_2 (kWh)",
    ],
)
def test_a_wide_table_has_its_meters_in_the_headings(header):
    result = read(quarters(header, "1,2,3,4", "0,0,0,0"), prosumer=None)
    assert result.members == ["flat_1", "flat_1", "flat_2", "flat_2"]
    assert result.flows[::2] == [(1, 2), (3, 4)]


@pytest.mark.parametrize("header", ["Meter 1,Meter 2", "house_a,house_b"])
def test_whole_numbers_under_a_meters_name_are_its_readings(header):
    result = read(quarters(header, "200,0", "100,0"), prosumer=None, unit="Wh")
    assert result.members[::2] == header.split(",")


def test_a_wide_table_may_have_its_meters_above_the_headings():
    table = ",north,,south,\n" + quarters("Import,Export,Import,Export", "1,2,3,4", "0,0,0,0")
    assert read(table, prosumer=None).members[::2] == ["north", "south"]


def test_one_meter_of_a_wide_table_can_be_chosen():
    table = quarters("1000000001,1000000002,Total", "1,2,3", "1,-2,-1")
    assert "choose it with `meter`" in refusal(table)
    assert read(table, meter="1000000002").flows == [(2, 0), (0, 2)]


def test_the_meter_number_comes_from_a_column_or_the_title_or_else_is_asked_for():
    assert read(quarters("EAN,kWh", '="0541",1', '="0541",1'), prosumer=None).members[0] == "0541"
    table = quarters("kWh", 1, 1)
    assert read("Zählpunkt: DE0001\n" + table, prosumer=None).members[0] == "DE0001"
    assert "name its member with `prosumer`" in refusal(table, prosumer=None)


def test_a_meter_number_that_is_rounded_or_absent_is_refused():
    assert "rounded" in refusal(quarters("EAN,kWh", "5.41449E+17,1"), prosumer=None)
    assert 'row 3: "EAN" is empty' in refusal(quarters("EAN,kWh", "541,1", ",1"))


def test_a_cell_that_is_no_number_is_named():
    message = refusal(quarters("Import", 1, "#DIV/0!", 1))
    assert 'row 3, column "Import": "#DIV/0!" is not a number' in message


def test_a_number_that_could_be_a_thousand_times_more_is_asked_about():
    table = "time;Import Wh\n2026-06-13 00:00;980\n2026-06-13 00:15;1.020\n"
    assert "`decimal=comma`" in refusal(table)
    assert read(table, decimal="comma").flows == [(0.98, 0), (1.02, 0)]


@pytest.mark.parametrize(
    "header", ["load_kwh,generation_kwh", "Consumption kWh,Production kWh", "Verbrauch kWh,PV kWh"]
)
def test_consumption_and_generation_at_once_may_be_gross_and_are_warned_of(header):
    table = quarters(header, "1,0", "1,3")
    result = read(table)
    assert result.flows == [(1, 0), (1, 3)]
    assert "the meter saw only their difference" in result.warnings
    assert "Intervals that have both (1)" in result.warnings
    assert read(table, import_column=["#2"], export_column=["#3"]).warnings == ""
    assert read(quarters(header, "1,0", "0,3")).warnings == ""


def test_gross_figures_are_warned_of_in_rows_too_and_flows_at_the_meter_never():
    rows = "time,type,kWh\n2026-06-13 00:00,Consumption,1\n2026-06-13 00:00,Generation,3"
    assert "gross figures" in read(rows, interval_minutes=15).warnings
    assert read(quarters("import_kwh,export_kwh", "1,0", "1,3")).warnings == ""


@pytest.mark.parametrize(
    "header",
    [
        "import_rate,export_rate",
        "Import tariff,Feed-in tariff",
        "Import (p/kWh),Export (ct/kWh)",
        "import_per_kwh,export_rate_per_kwh",
        "Bezugstarif,Einspeisevergütung",
        "import_price,export_cost",
    ],
)
def test_rates_are_not_readings(header):
    assert "are not readings" in refusal(quarters(header, "0.3,0.06", "0.3,0.06"))
    beside = quarters(f"Import kWh,{header}", "1,0.3,0.06", "2,0.3,0.06")
    assert read(beside).flows == [(1, 0), (2, 0)]


@pytest.mark.parametrize(
    "header",
    [
        "Import T1,Import T2",
        "rate 1 kWh,rate 2 kWh",
        "Import tariff 1,Import tariff 2",
        "Import day rate,Import night rate",
    ],
)
def test_registers_that_are_named_after_their_rate_add_up(header):
    assert read(quarters(header, "1,2", "0,1")).flows == [(3, 0), (1, 0)]


def test_a_row_may_be_labelled_with_its_rate():
    table = quarters("Tariff,Import kWh", "Standard rate,1", "Standard rate,2")
    assert read(table).flows == [(1, 0), (2, 0)]
