from app.simulation.report.wording import Wording
from app.simulation.runner import run_study
from app.simulation.summary import Summary
from tests.simulation.studies import one_line, study_of


def wording_of(study):
    return Wording(Summary.of(study, run_study(study)), "EUR")


def test_the_headline_gives_the_saving_and_the_time_outside_the_limits():
    wording = wording_of(study_of([[10, 0]] * 24, [0, 4]))
    assert wording.headline() == (
        "Over 1 day of this market, 2 homes would have paid 23.04 EUR (35%) less than alone. "
        "The feeder would have stayed within its limits, as without it."
    )
    assert "pricing the network adds nothing here" in wording.points()[1]


def test_a_saving_that_comes_from_going_without_is_not_sold_as_a_gain():
    wording = wording_of(study_of([[10]], network=one_line(import_limit_kw=9)))
    assert "by going without: in all they would be 0.06 EUR worse off" in wording.headline()
    assert "rule: 1 under “uniform”" in wording.points()[2]


def test_limits_that_no_price_can_meet_are_owned_up_to():
    wording = wording_of(study_of([[10]] * 2, network=one_line(import_limit_kw=1)))
    assert "would still have broken its limits for 2 hours" in wording.headline()
    assert "the feeder is too weak" in wording.points()[-1]
