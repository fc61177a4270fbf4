from app.community.market import MOST_ROUNDS
from app.pricing import queries
from tests.shared import ROOT


def test_the_manual_lists_the_rounds_that_a_period_may_have_and_each_adds_prices():
    assert f"| 3 to {MOST_ROUNDS} |" in (ROOT / "docs/mechanism.md").read_text()
    assert MOST_ROUNDS <= queries.MOST_ROUNDS
