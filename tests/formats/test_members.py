from zoneinfo import ZoneInfo

import pytest

from app.errors import InvalidError
from app.formats.members import read_members
from app.periods import parse_time
from tests.feeder_samples import LINES, convert

NETWORK = convert("id,kv,name\na,0.4,Station\nb,0.4,Pole\nc,0.4,Pole", LINES).network


def read(text):
    return read_members("members.csv", text.encode(), NETWORK, ZoneInfo("Europe/Berlin")).members


def test_a_row_is_a_member_and_an_empty_cell_is_the_default():
    first, second = read("Member;Bus;Meter no.;Share;Joined\nm1;b;007;0,5;30.06.2026\nm2;c;;;")
    assert (first.id, first.bus, first.meter_id, first.share) == ("m1", "b", "007", 0.5)
    assert first.joined_at == parse_time("2026-06-30T00:00:00+02:00")
    assert (second.meter_id, second.share, second.joined_at) == (None, 1, None)


def test_a_bus_may_be_given_by_its_name():
    assert read("id,bus\nm1,STATION")[0].bus == "a"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,bus\nm1,pole", 'row 2, column "bus": "pole" could be any of "b", "c"'),
        ("id,bus\nm1,d", 'there is no bus "d"'),
        ("id,bus\nm1,a\nm/2,a", "row 3: id: an id is"),
        ("id,bus,share\nm1,a,-1", "row 2: share"),
        ("id,bus,meter\nm1,a,5.41449E+17", "a spreadsheet has rounded"),
        ("id,bus\n", "lists no members"),
    ],
)
def test_a_faulty_row_is_named(text, message):
    with pytest.raises(InvalidError, match=message):
        read(text)
