import pytest

from tests.meter_samples import read, refusal
from tests.table_samples import zipped


def channel(suffix, value, unit="kWh", minutes=30, quality="A", count=None):
    values = f",{value}" * (count or 1440 // minutes)
    return f"200,NMI1,E1B1,1,{suffix},N1,M1,{unit},{minutes},\n300,20260113{values},{quality},,,,\n"


def nem12(*records):
    return "100,NEM12,202601140000,MDP,RET\n" + "".join(records) + "900\n"


def test_e_channels_add_up_to_import_b_is_export_and_the_rest_is_left_out():
    data = nem12(channel("E1", 1), channel("E2", 500, "WH"), channel("B1", 2), channel("Q1", 9))
    result = read(zipped({"data.csv": data}), prosumer=None)
    assert result.flows == [(1.5, 2)] * 48
    assert (result.members[0], result.understood.ignored) == ("NMI1", ["Q1"])


def test_times_are_ten_hours_ahead_of_utc_even_in_summer():
    assert read(nem12(channel("E1", 1)), timezone="Australia/Sydney").starts[0] == "14:00"


def test_channels_of_different_lengths_are_summed_to_the_longer():
    assert read(nem12(channel("E1", 1), channel("B1", 1, minutes=15))).flows == [(1, 2)] * 48


def test_quality_n_is_a_missing_reading():
    result = read(nem12(channel("E1", 0, quality="V"), "400,1,46,N,,\n400,47,48,A,,\n"))
    assert result.starts == ["13:00", "13:30"]
    assert "missing readings" in result.warnings


def test_a_file_saved_again_with_decimal_commas_reads_the_same():
    data = nem12(channel("E1", 0.25)).replace(",", ";").replace(".", ",")
    assert read(data).flows == [(0.25, 0)] * 48


def test_a_file_with_no_end_record_is_reported():
    assert "may be cut short" in read(channel("E1", 1)).warnings


@pytest.mark.parametrize(
    ("record", "message"),
    [
        (channel("E1", 1, count=47), "row 3: the day does not have the 48 values"),
        (channel("E1", 1, count=96), "row 3: the day does not have the 48 values"),
        (channel("E1", "x"), 'row 3: interval 1: "x" is not a number'),
        (channel("E1", 1, unit="kVAh"), 'is in "kVAh"'),
        (channel("E1", 1).replace("20260113", "20261345"), "its date"),
        (channel("E1", 1) + "400,1,99,N\n", "a 400 record"),
        ("250,NMI1\n", "NEM13 holds no intervals"),
    ],
    ids=["short", "long", "word", "unit", "date", "event", "nem13"],
)
def test_a_faulty_record_is_refused_and_never_passed_over(record, message):
    assert message in refusal(nem12(record))
