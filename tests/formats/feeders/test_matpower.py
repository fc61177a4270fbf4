"""A synthetic case on 10 MVA and 10 kV, where one per unit is 10 ohms."""

import pytest
from pytest import approx

from app.errors import TooLargeError
from tests.feeder_samples import buses, convert, lines, refusal, voltages, warns

CASE = """function mpc = three
mpc.version = '2';
mpc.baseMVA = 10;
mpc.bus = [ % it's in MW; no [bracket] here counts
    1  3  0    0    0  0  1  1  0  10  1  1    1;
    2  1  0.5  0.2  0  0  1  1  0  10  1  1.1  0.9;
    3  1  1    0    0  0  1  1  0  10  1  1.1  0.9;
];
mpc.gen = [1 0 0 Inf -Inf 1.02 100 1 10 0];
mpc.branch = [
    1  2  0.1  0.2  0  4  0  0  0  0  1;
    2  3  0.3  0.1  0  0  0  0  0  0  1;
%   1  3  0.1  0.1  0  0  0  0  0  0  1;
];
mpc.gencost = [2 0 0 3 0 20 0];
"""


def test_per_unit_and_mw_become_ohms_and_kw():
    converted = convert(CASE)
    first, second = converted.network.lines
    assert (first.r_ohm, first.x_ohm, first.limit_kva, first.tap_ratio) == (1, 2, 4000, 1)
    assert second.limit_kva is None
    assert (buses(converted)["2"].background_kw, buses(converted)["2"].background_kvar) == (
        500,
        200,
    )
    assert converted.network.slack_voltage_pu == 1.02
    assert (converted.network.min_voltage_pu, converted.network.max_voltage_pu) == (0.9, 1.1)


@pytest.mark.parametrize(
    ("statements", "r_ohm", "kw"),
    [
        ("mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;", 1, 0.5),
        ("mpc.bus(:,3:4) = 0.5 .* mpc.bus(:,3:4)", 1, 250),
        ("mpc.bus(2:end, PD) = -2^2 * -mpc.bus(2:end, PD);", 1, 2000),
        ("pf = 0.8; mpc.bus(:, PD) = mpc.bus(:, PD) * sin(acos(pf));", 1, 300),
        ("loads = [0; 2; 1]; mpc.bus(:, PD) = loads;", 1, 2000),
        ("saved = mpc.bus; mpc.bus(2, PD) = 0; mpc.bus = saved;", 1, 500),
        ("%{\nmpc.bus(2, PD) = 0;\n%}", 1, 500),
        ("return\nmpc.bus(2, PD) = 0;", 1, 500),
        (
            "[F_BUS, T_BUS, ...\n BR_R, BR_X] = idx_brch;\n"
            "volts = mpc.bus(1, BASE_KV) * 1e3;\n"
            "mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) ...\n"
            "  / (volts^2 / (mpc.baseMVA * 1e6));",
            0.1,
            500,
        ),
    ],
)
def test_statements_below_the_tables_are_heeded(statements, r_ohm, kw):
    converted = convert(CASE + statements)
    assert lines(converted)["1-2"].r_ohm == approx(r_ohm)
    assert buses(converted)["2"].background_kw == approx(kw)


@pytest.mark.parametrize(
    "statement",
    [
        "mpc = scale_load(2, mpc);",
        "disp('hello')",
        "if 0, mpc.baseMVA = 1; end",
        "for k = 1:3, mpc.bus(k, PD) = 0; end",
        "mpc.bus(4, PD) = 1;",
        "mpc.bus(:, PD) = mpc.bus(:, PD) * mpc.bus(:, QD);",
        "mpc.branch(2, :) = [];",
        "mpc.bus(:, PD) += 1;",
        "mpc.baseMVA = " + "(" * 100 + "1" + ")" * 100,
    ],
)
def test_a_statement_that_is_not_understood_is_refused_by_its_line(statement):
    assert refusal(CASE + statement).startswith("line 16: cannot work out")


@pytest.mark.parametrize("statements", ["a = 1:1e12;", "a = 1:1e6;" + "a = [a(1,:) a];" * 40])
def test_statements_cannot_fill_the_memory(statements):
    with pytest.raises(TooLargeError):
        convert(CASE + statements)


def test_a_cell_may_be_arithmetic():
    assert buses(convert(CASE.replace("0.5", "1/sqrt(16)")))["2"].background_kw == 250


def test_version_1_has_no_struct():
    old = CASE.replace("function mpc", "function [baseMVA, bus, gen, branch]")
    old = old.replace("mpc.version = '2';", "").replace("mpc.", "")
    assert convert(old).network == convert(CASE).network


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_names_are_read_in_any_encoding(encoding):
    named = CASE + "mpc.bus_name = {\r\n'Süd';\r\n'50% mill';\r\n'O''Hara';\r\n};"
    names = [bus.name for bus in convert(named.encode(encoding)).network.buses]
    assert names == ["Süd", "50% mill", "O'Hara"]


def test_a_ratio_lowers_the_to_sides_voltage():
    converted = convert(CASE + "mpc.branch(1, TAP) = 1.02;", replace_loads=True)
    assert voltages(converted)["2"] == approx(1)


def test_a_capacitor_and_line_charging_give_their_kvar_at_the_solved_voltage():
    converted = convert(CASE + "mpc.bus(3, BS) = 0.3; mpc.branch(2, BR_B) = 0.02;")
    kvar = buses(converted)["3"].background_kvar
    assert kvar == approx(-(300 + 100) * voltages(converted)["3"] ** 2)
    assert warns(converted, "capacitor", "bus 3")


def test_a_generator_at_a_pv_bus_holds_its_voltage():
    generators = "mpc.gen = [1 0 0 9 -9 1.02 100 1 9 0; 3 0.4 0 9 -9 1.01 100 1 9 0];"
    converted = convert(CASE + generators + "mpc.bus(3, BUS_TYPE) = 2;")
    assert buses(converted)["3"].background_kw == 600
    assert voltages(converted)["3"] == approx(1.01)
    assert warns(converted, "control their voltage", '"3"')


def test_a_bus_keeps_a_band_that_differs_from_the_others():
    converted = convert(CASE + "mpc.bus(3, VMIN) = 0.97;")
    assert [bus.min_voltage_pu for bus in converted.network.buses] == [None, None, 0.97]


@pytest.mark.parametrize(
    ("case", "message"),
    [
        (CASE.replace("0.5  0.2", "0.5"), "row 2 has 12 values, and row 1 has 13"),
        (CASE.replace("0.5", "NaN"), "bus table, row 2: PD is not a finite number"),
        (CASE.replace("2  3  0.3", "2  7  0.3"), "a branch is at bus 7"),
        (CASE.replace("%   1  3", "1 3"), "closes a loop"),
        (CASE[: CASE.index("2  3  0.3")], "line 10: its brackets do not pair up"),
        (CASE + "mpc.baseMVA = 0;", "baseMVA above 0"),
    ],
)
def test_a_faulty_case_is_refused_with_its_cause(case, message):
    assert message in refusal(case)
