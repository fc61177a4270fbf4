"""Synthetic scripts, run by the real engine."""

import sys
from math import sqrt
from pathlib import Path

import pytest
from pytest import approx

from app.errors import InvalidError
from app.formats.feeders.reader import read_feeder_paths
from tests.feeder_samples import buses, lines, refusal, voltages, warns

CIRCUIT = """Clear
New Circuit.village basekv=11 pu=1.02 bus1=grid mvasc3=1e7 mvasc1=1e7
New Line.main bus1=grid bus2=pole r1=0.3 x1=0.4 r0=0.9 x0=1.2 c1=0 c0=0 length=2 units=km
~ normamps=100  ! a remark
New Transformer.t buses=[pole lv] conns=[delta wye] kvs=[11 0.42] kvas=[500 500] xhl=4 %rs=[.5 .5]
New Load.homes bus1=lv kv=0.4 kw=300 kvar=100 vminpu=0.8 vmaxpu=1.2
"""
BASES = "Set VoltageBases=[11 0.4]\nCalcV\n"


@pytest.fixture
def run(tmp_path):
    def convert(more="", bases=BASES):
        (tmp_path / "master.dss").write_text(f"{CIRCUIT}{more}\n{bases}")
        return read_feeder_paths([tmp_path / "master.dss"])

    return convert


def test_a_balanced_circuit_keeps_its_impedances_and_its_power_flow(run):
    converted = run("Transformer.t.taps=[0.975 1]")
    line, transformer = converted.network.lines
    assert (line.r_ohm, line.x_ohm, line.limit_kva) == approx((0.6, 0.8, sqrt(3) * 11 * 100))
    assert transformer.tap_ratio == approx(0.42 / 0.4 / 0.975)
    assert transformer.x_ohm == approx(0.04 * 0.42**2 / 0.5)
    assert buses(converted)["lv"].background_kw == approx(300, abs=0.01)
    assert warns(converted, "differ from the mean", "0.0000 pu")


@pytest.mark.parametrize(
    "more",
    [
        "Edit Vsource.source mvasc3=20 mvasc1=20",
        "New Capacitor.c bus1=lv kv=0.4 kvar=150",
        "New Generator.g bus1=lv kv=0.4 kw=500 pf=1 vmaxpu=1.2",
        "New PVSystem.roof bus1=lv kv=0.4 kva=100 pmpp=100",
        "Edit Line.main c1=900 length=20",
        "New Line.twin like=main bus1=pole bus2=grid length=3",
        "Edit Transformer.t %imag=3 %noloadloss=1",
        "New Reactor.r bus1=lv bus2=far r=0.01 x=0.05\nNew Load.far bus1=far kv=0.4 kw=50 kvar=50",
        "New Transformer.three windings=3 buses=[pole a b] kvs=[11 .4 .4] kvas=[500 500 500] "
        "xhl=5 xht=6 xlt=4\nNew Load.a bus1=a kv=.4 kw=200\nNew Load.b bus1=b kv=.4 kw=90",
    ],
)
def test_each_kind_of_part_keeps_the_engines_voltages(run, more):
    converted = run(more)
    assert warns(converted, "by up to 0.0000") or warns(converted, "by up to 0.0001")


def test_a_single_phase_lateral_has_three_times_the_impedance_and_is_named(run):
    converted = run("New Line.spur phases=1 bus1=lv.2 bus2=hut.2 rmatrix=[0.1] xmatrix=[0.02]")
    assert lines(converted)["Line.spur"].r_ohm == approx(0.3)
    assert warns(converted, "single-phase", "Line.spur")


def test_a_regulator_on_one_phase_moves_the_mean_by_a_third(run):
    converted = run(
        "New Transformer.reg phases=1 buses=[pole.1 up.1] kvs=[6.35 6.35] taps=[1 1.06]\n"
        "New Line.jumper phases=2 bus1=pole.2.3 bus2=up.2.3 switch=yes"
    )
    assert lines(converted)["Transformer.reg"].tap_ratio == approx(1.02, abs=1e-4)


@pytest.mark.parametrize("opening", ["Open Line.tie 2", "Disable Line.tie"])
def test_an_open_tie_is_left_out(run, opening):
    ring = "New Line.a bus1=pole bus2=x\nNew Line.tie bus1=x bus2=grid\n"
    assert warns(run(ring + opening), "left out", "Line.tie")
    with pytest.raises(InvalidError, match="closes a loop"):
        run(ring)


def test_a_script_without_voltage_bases_gets_its_transformers(run):
    converted = run(bases="")
    assert [bus.nominal_kv for bus in converted.network.buses] == [11, 11, 0.42]
    assert voltages(converted)["lv"] * 0.42 == approx(voltages(run())["lv"] * 0.4)


def test_files_are_found_in_any_letter_case_and_with_backslashes(run, tmp_path):
    (tmp_path / "More Data").mkdir()
    (tmp_path / "More Data/SHAPE.CSV").write_text("1\n0.5\n")
    (tmp_path / "More Data/Loads.DSS").write_text(
        "New Loadshape.day npts=2 interval=12 mult=(file=shape.csv)\n"
        "New Load.extra bus1=pole kv=11 kw=40 daily=day",
        encoding="utf-16",
    )
    converted = run('Redirect "more data\\loads.dss"')
    assert buses(converted)["pole"].background_kw == approx(40, abs=0.01)


def test_nothing_is_written_and_no_shell_command_runs(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    converted = run(
        bases=f"{BASES}Set DataPath={tmp_path}\nNew EnergyMeter.m Line.main\n"
        "New Loadshape.s npts=1 mult=[1] action=dblsave\nSet DemandInterval=yes\n"
        f"Solve mode=yearly\nShow voltages\nExp voltages {tmp_path}/v.csv\nSave circuit\n"
        f"DOScmd touch {tmp_path}/ran"
    )
    assert [path.name for path in tmp_path.iterdir()] == ["master.dss"]
    assert Path.cwd() == tmp_path
    assert warns(converted, "not run", "doscmd")


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("New Line.x bus1=a bus2=b lenght=3", "master.dss, line 7: .*lenght"),
        ("Redirect nowhere.dss", '"nowhere.dss" is not in'),
        ("Redirect Master.dss", "redirects to itself"),
        ("Frobnicate", '"frobnicate" is not an OpenDSS command'),
        ("New Generator.g bus1=lv usermodel=mine.dll", "is not loaded"),
        ("New Isource.i bus1=lv amps=1", '"Isource.i" has no counterpart'),
        ("New Line.odd bus1=lv bus2=x.11.12.13", "live conductor on node 11"),
    ],
)
def test_a_faulty_script_is_refused_with_its_cause(run, more, message):
    with pytest.raises(InvalidError, match=message):
        run(more)


def test_an_uploaded_script_is_refused_whatever_its_name():
    assert "is an OpenDSS script" in refusal(CIRCUIT)


def test_without_the_extra_the_install_command_is_given(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "opendssdirect", None)
    with pytest.raises(InvalidError, match=r"pip install '\.\[opendss]'"):
        run()


def test_a_centre_tapped_transformer_and_its_service_drop_keep_the_engines_voltages(run):
    converted = run(
        "New Transformer.ct phases=1 windings=3 buses=[pole.1 x.1.0 x.0.2] kvs=[6.35 .12 .12] "
        "kvas=[25 25 25] %rs=[.6 1.2 1.2] xhl=2 xht=2 xlt=1.4\n"
        "New Line.drop phases=2 bus1=x.1.2 bus2=home.1.2 rmatrix=[.03|.01 .03] xmatrix=[0|0 0]\n"
        "New Load.home phases=1 bus1=home.1.2 kv=.24 kw=20 pf=1 vminpu=0.8",
        bases="Set VoltageBases=[11 0.4 0.208]\nCalcV",
    )
    assert voltages(converted)["home"] < voltages(converted)["pole"] - 0.02
    assert warns(converted, "by up to 0.000")
