from io import BytesIO
from math import sqrt

import pytest
from openpyxl import Workbook
from pytest import approx

from tests.feeder_samples import BUSES, LINES, buses, convert, lines, refusal, warns


def test_two_tables_in_either_order_give_the_network():
    converted = convert(BUSES, LINES)
    assert converted == convert(LINES, BUSES)
    assert converted.network.slack_bus == "a"
    assert [bus.background_kw for bus in converted.network.buses] == [0, 10, 5]
    assert [(line.id, line.r_ohm) for line in converted.network.lines] == [("ab", 0.1), ("bc", 0.2)]


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace(",", ";").replace(".", ",").encode("utf-8-sig"),
        lambda text: text.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        lambda text: f"Mill Lane, as built\n\n{text}\n,,\n",
        lambda text: text.replace("r_ohm", "R (Ω)").replace("nominal_kv", "Voltage [kV]"),
        lambda text: text.replace("ab,a,b", "ab, A ,B"),
    ],
)
def test_the_tables_read_the_same_however_they_were_saved(saved):
    assert convert(saved(BUSES), saved(LINES)).network == convert(BUSES, LINES).network


def test_a_workbook_holds_both_tables_and_its_other_sheets_are_named():
    workbook = Workbook()
    for title, text in {"Notes": "id,name\n1,Drawn 2024", "Lines": LINES, "Buses": BUSES}.items():
        sheet = workbook.create_sheet(title)
        for row in text.splitlines():
            sheet.append([float(c) if c[:1].isdigit() else c for c in row.split(",")])
    workbook.save(saved := BytesIO())
    converted = convert(saved.getvalue())
    assert converted.network == convert(BUSES, LINES).network
    assert warns(converted, "only one table", "Notes")


def test_units_are_taken_from_the_headings():
    converted = convert(
        "bus,nominal_v,load_mw\na,400,\nb,400,0.01",
        "from,to,R (ohm/km),X (ohm/km),Length (m),Rating (A),parallel\na,b,0.4,0.08,250,100,2",
    )
    line, bus = lines(converted)["a-b"], buses(converted)["b"]
    assert (line.r_ohm, line.x_ohm, line.limit_kva) == approx((0.05, 0.01, 2 * sqrt(3) * 40))
    assert (bus.nominal_kv, bus.background_kw) == (0.4, 10)


def test_parallel_lines_are_full_when_the_first_of_them_is():
    side_by_side = "id,from,to,r_ohm,x_ohm,limit_kva\np,a,b,0.1,0,60\nq,b,a,0.3,0,60\nr,b,c,1,0,"
    converted = convert(BUSES, side_by_side)
    merged = lines(converted)["p"]
    assert (merged.r_ohm, merged.limit_kva) == approx((0.075, 80))  # p carries three quarters
    assert warns(converted, "parallel", "p + q")


def test_a_parallel_transformer_listed_backwards_is_turned_round():
    both_ways = "id,from,to,r_ohm,x_ohm,tap\np,mv,lv,0,0.04,1.25\nq,lv,mv,0,64,0.8"
    [merged] = convert("id,kv\nmv,20\nlv,0.4", both_ways).network.lines
    assert (merged.x_ohm, merged.tap_ratio) == approx((0.02, 1.25))


def test_a_line_out_of_service_is_left_out():
    ring = LINES.replace("x_ohm", "x_ohm,in_service") + "ca,c,a,0.1,0.1,no"
    assert warns(convert(BUSES, ring), "out of service", "ca")
    assert "closes a loop" in refusal(BUSES, ring.replace(",no", ",yes"))


def test_names_become_distinct_ids_and_are_kept():
    converted = convert(
        "id,kv\nGroße Straße,0.4\nPole 1,0.4\nPole_1,0.4\n北,0.4",
        "from,to,r_ohm,x_ohm\nGroße Straße,Pole 1,1,0\nPole 1,Pole_1,1,0\nPole_1,北,1,0",
    )
    assert {bus.id: bus.name for bus in converted.network.buses} == {
        "Grosse_Strasse": "Große Straße",
        "Pole_1-2": "Pole 1",
        "Pole_1": None,
        "bus": "北",
    }
    assert warns(converted, "became ids", "Pole 1 → Pole_1-2")


def test_an_unmarked_slack_is_the_bus_that_no_line_runs_to():
    unmarked = "id,kv\nc,0.4\nb,0.4\na,0.4"
    assert warns(convert(unmarked, LINES), 'marks no slack bus, so "a" is taken')
    assert len(convert(unmarked, LINES, slack_bus="b").network.buses) == 3


def test_a_misspelt_column_is_named():
    assert warns(convert(BUSES.replace("background", "backgrund"), LINES), "backgrund_kw")


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ([LINES], "is the table of lines; give the table of buses"),
        ([BUSES], "is the table of buses; give the table of lines"),
        ([BUSES, LINES.replace("from_bus", "frm")], 'has no column "from_bus"'),
        ([BUSES, ""], "file-2 is empty"),
        ([BUSES + "d,0.4", LINES], 'no line joins bus "d"'),
        ([BUSES + "c,0.4", LINES], 'bus "c" is listed twice'),
        ([BUSES, LINES + "bc,b,c,0.2,0.04"], 'row 4: line "bc" is listed twice'),
        ([BUSES, LINES + "cd,c,d,1,1"], 'row 4, column "to_bus": there is no bus "d"'),
        ([BUSES, LINES + "cc,c,c,1,1"], 'line "cc" closes a loop'),
        ([BUSES, LINES.replace("0.2,", ",")], "row 3: the line needs r_ohm"),
        ([BUSES, LINES.replace("0.2,", "-0.2,")], "row 3: its resistance is negative"),
        ([BUSES.replace("yes", "maybe"), LINES], '"maybe" is not yes or no'),
        ([BUSES.replace("0.4", "4000"), LINES], 'buses[0] ("a").nominal_kv'),
    ],
)
def test_faulty_tables_are_refused_with_the_row_or_the_bus(tables, message):
    assert message in refusal(*tables)


def test_volts_in_the_column_for_kv_are_warned_of():
    assert warns(convert(BUSES.replace("0.4", "400"), LINES), "looks like volts")
