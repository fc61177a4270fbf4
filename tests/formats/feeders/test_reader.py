"""What holds for every format."""

import json
from io import BytesIO
from zipfile import ZipFile

import pytest

from app.documents import validated
from app.errors import InvalidError
from app.formats.feeders.reader import FeederOptions
from tests.feeder_samples import BUSES, LINES, buses, convert, refusal, warns

SOLAR = BUSES.replace(",5", ",-8")


def as_json(*tables):
    return convert(*tables).network.model_dump_json()


@pytest.mark.parametrize("form", [lambda *tables: tables, lambda *tables: [as_json(*tables)]])
@pytest.mark.parametrize(
    ("options", "kw"),
    [
        ({}, [0, 10, -8]),
        ({"load_scale": 0.5}, [0, 5, -4]),
        ({"load_scale": 0.5, "generation_scale": 1}, [0, 5, -8]),
        ({"replace_loads": True}, [0, 0, 0]),
    ],
)
def test_loads_are_background_unless_scaled_or_replaced(form, options, kw):
    network = convert(*form(SOLAR, LINES), **options).network
    assert [bus.background_kw for bus in network.buses] == kw


def test_loads_are_not_both_scaled_and_replaced():
    with pytest.raises(InvalidError, match="choose one"):
        validated(FeederOptions, {"replace_loads": True, "load_scale": 2})


def test_background_load_within_the_limits_breaks_none():
    assert not warns(convert(BUSES, LINES), "background load alone")


@pytest.mark.parametrize(
    ("tables", "options", "words"),
    [
        ((BUSES, LINES), {"load_scale": 4}, 'lower voltage limit at bus "c"'),
        ((SOLAR, LINES), {"generation_scale": 5}, 'upper voltage limit at bus "c"'),
        ((BUSES, LINES.replace("m\n", "m,limit_kva\n").replace("02\n", "02,9\n")), {}, 'line "ab"'),
        ((BUSES, LINES), {"load_scale": 100}, "no solution"),
    ],
)
def test_background_load_that_breaks_a_limit_is_warned_of(tables, options, words):
    assert warns(convert(*tables, **options), "background load alone", words)


def test_a_band_that_is_assumed_is_warned_of_and_one_that_is_given_holds_for_every_bus():
    own_band = BUSES.replace("_kw", "_kw,min_voltage_pu").replace(",5", ",5,0.97")
    assumed = convert(own_band, LINES)
    assert warns(assumed, "0.95 to 1.05 pu is assumed")
    assert buses(assumed)["c"].min_voltage_pu == 0.97
    given = convert(own_band, LINES, min_voltage_pu=0.9, max_voltage_pu=1.1)
    assert (given.network.min_voltage_pu, buses(given)["c"].min_voltage_pu) == (0.9, None)
    assert not warns(given, "assumed")


@pytest.mark.parametrize(
    "wrapped", [lambda n: n, lambda n: n | {"version": 3}, lambda n: {"network": n}]
)
def test_our_own_json_comes_through_unchanged(wrapped):
    network = convert(BUSES, LINES).network
    assert convert(json.dumps(wrapped(network.model_dump()))).network == network


def test_a_zip_of_the_two_tables_is_read():
    with ZipFile(packed := BytesIO(), "w") as archive:
        archive.writestr("street/buses.csv", BUSES)
        archive.writestr("street/lines.csv", LINES)
    assert convert(packed.getvalue()).network == convert(BUSES, LINES).network


@pytest.mark.parametrize(
    ("contents", "message"),
    [
        (['{"rates": []}'], "neither a network"),
        (['{"buses": [], "slak_bus": "a"}'], "slak_bus: unknown key"),
        (['{"buses": '], "file-1: not valid JSON"),
        ([b"\x80\x04\x95\0\x01\0\0pickled with many more bytes"], "neither text nor a workbook"),
        (["{}", BUSES], "only bus and line tables come as several files"),
    ],
)
def test_another_kind_of_file_is_refused(contents, message):
    assert message in refusal(*contents)
