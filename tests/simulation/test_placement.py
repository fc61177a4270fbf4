import pytest

from app.errors import InvalidError
from app.simulation.feeders import ieee13, street
from app.simulation.placement import far_ends, read_placement


def test_homes_take_the_farthest_ends_first_and_then_go_round_again():
    assert far_ends(street(3), 4) == ["house-01", "house-02", "house-03", "house-01"]


def test_distance_counts_a_transformers_ohms_at_its_own_voltage():
    # 634 is 0.005 Ω behind its transformer, which is 0.38 Ω at the feeder's voltage.
    assert far_ends(ieee13(), 6) == ["652", "634", "611", "646", "675", "680"]


def test_a_table_places_homes_and_names_those_that_have_no_profile():
    table = b"Home;Bus;Name\nb;611;Farm\na;632;\nc;675;\n"
    buses, warnings = read_placement("homes.csv", table, ieee13(), ["a", "b"])
    assert buses == ["632", "611"]
    assert warnings == ['homes.csv: left out, since they have no profile: "c"']


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("a,632\nb,999", 'row 3, column "bus": the feeder has no bus "999"'),
        ("a,632", 'no bus for the home "b"'),
        ("a,632\na,611", 'row 3: "a" is placed twice'),
        ("a,\nb,611", "row 2: give both"),
    ],
)
def test_a_wrong_placement_is_refused_by_row(rows, cause):
    with pytest.raises(InvalidError, match=cause):
        read_placement("homes.csv", f"id,bus\n{rows}".encode(), ieee13(), ["a", "b"])


def test_a_bus_may_be_given_by_the_name_that_it_had_before_conversion():
    network = street(1)
    named = network.buses[-1].model_copy(update={"name": "Bus C12"})
    network = network.model_copy(update={"buses": [*network.buses[:-1], named]})
    assert read_placement("homes.csv", b"id,bus\na,Bus C12", network, ["a"])[0] == ["house-01"]
