import json
from zoneinfo import ZoneInfo

import pytest

from app.errors import InvalidError
from app.formats.rates import read_rates
from app.periods import format_time, parse_time
from tests.feeder_samples import warns
from tests.shared import shared_path

BERLIN = ZoneInfo("Europe/Berlin")
HEADER = "start,end,import_rate,export_rate\n"
DAY = "2026-06-01,2026-06-02,0.3,-0.05\n"


def read(text, *span, **options):
    return read_rates("rates", text.encode(), BERLIN, *map(parse_time, span), **options)


def rows(imported):
    return [
        (format_time(rates.start), format_time(rates.end), rates.import_rate, rates.export_rate)
        for rates in imported.rates
    ]


def test_times_without_an_offset_are_local():
    assert rows(read(HEADER + DAY)) == [
        ("2026-05-31T22:00:00Z", "2026-06-01T22:00:00Z", 0.3, -0.05)
    ]


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("Price (€/kWh)", "0,2642"),
        ("Import rate (ct/kWh)", "26,42"),
        ("Rate (¢/kWh)", "26,42"),
        ("Price [EUR/MWh]", "264,2"),
    ],
)
def test_a_rate_is_converted_by_the_unit_in_its_heading(heading, cell):
    [rates] = read(f"From;To;{heading}\n30.06.2026;01.07.2026;{cell}", export_rate=0).rates
    assert (rates.import_rate, rates.export_rate) == (0.2642, 0)


def test_without_ends_a_rate_holds_until_the_next_even_in_the_repeated_hour():
    hours = [f"2026-10-25 0{hour}:00,{rate},0" for rate, hour in enumerate([1, 2, 2, 3])]
    imported = read("\n".join(["time,import,export", *hours]))
    assert [(start[11:13], end[11:13], rate) for start, end, rate, _ in rows(imported)] == [
        ("23", "00", 0),
        ("00", "01", 1),
        ("01", "02", 2),
        ("02", "03", 3),
    ]


def test_rates_are_cut_to_the_span_and_a_gap_is_warned_of():
    imported = read(HEADER + DAY, "2026-06-01T12:00:00Z", "2026-06-03T00:00:00Z")
    assert rows(imported)[0][:2] == ("2026-06-01T12:00:00Z", "2026-06-01T22:00:00Z")
    assert warns(imported, "no rate from 2026-06-01T22:00:00Z to 2026-06-03T00:00:00Z")


def test_a_list_of_rates_in_json_reads_like_the_table():
    listed = [rates.model_dump(mode="json") for rates in read(HEADER + DAY).rates]
    assert read(json.dumps({"rates": listed})) == read(HEADER + DAY)


def test_an_export_rate_replaces_those_of_a_tariffs_rules_too():
    tariff = json.dumps({"import_rate": 0.3, "rules": [{"export_rate": 0.2}]})
    imported = read(tariff, "2026-06-01T00:00:00Z", "2026-06-02T00:00:00Z", export_rate=0.01)
    assert [row[2:] for row in rows(imported)] == [(0.3, 0.01)]


def test_the_measured_homes_rates_cover_their_year():
    imported = read(shared_path("data/tariffs/homes-rates.csv").read_text())
    assert (imported.rates[-1].end - imported.rates[0].start).days == 365
    assert imported.warnings == []


@pytest.mark.parametrize(
    ("text", "span", "message"),
    [
        (HEADER + DAY + DAY, [], "overlaps"),
        (HEADER + "2026-06-02,2026-06-01,1,1", [], "row 2: end .* is not after start"),
        (HEADER + "2026-06-01,2026-06-02,,1", [], "row 2, .* import_rate is empty"),
        ("start,end,rate\n2026-06-01,2026-06-02,1", [], "with `export_rate`"),
        (HEADER + DAY, ["2027-01-01T00:00:00Z", "2027-01-02T00:00:00Z"], "no rate for that time"),
        ('{"import_rate": 1, "export_rate": 0}', [], "is a tariff, which has no end"),
    ],
)
def test_unclear_rates_are_refused(text, span, message):
    with pytest.raises(InvalidError, match=message):
        read(text, *span)


@pytest.mark.parametrize(
    "document",
    [
        {"_class": "pandapowerNet", "_object": {}},
        {"rates": {}, "network": {}, "prosumers": []},
        [],
        [{"id": "a"}],
    ],
)
def test_json_of_another_kind_is_refused_briefly_by_its_name(document):
    with pytest.raises(InvalidError, match=r"^rates is not a tariff, .* nor a URDB record$"):
        read(json.dumps(document), "2026-06-01T00:00Z", "2026-06-02T00:00Z")
