from datetime import UTC, datetime, timedelta

from hypothesis import given
from hypothesis import strategies as st

from app.community.bands import contradiction
from app.community.limits import Limit, restricted
from app.grid.network import Network
from tests.street import NETWORK

HOURS = [datetime(2026, 6, 1, tzinfo=UTC) + timedelta(hours=hour) for hour in range(6)]
WITH_OWN_BAND = Network.model_validate(
    NETWORK | {"buses": [NETWORK["buses"][0], NETWORK["buses"][1] | {"max_voltage_pu": 1.1}]}
)


@st.composite
def limits(draw):
    start, end = sorted(draw(st.sets(st.sampled_from(HOURS), min_size=2, max_size=2)))
    side = draw(st.sampled_from(["min_voltage_pu", "max_voltage_pu"]))
    level = draw(st.sampled_from([0.9, 0.96, 0.98, 1.0, 1.02, 1.07]))
    return Limit(start=start, end=end, bus=draw(st.sampled_from([None, "0", "1"])), **{side: level})


def has_an_empty_band(network):
    return any(
        (part.min_voltage_pu or network.min_voltage_pu)
        >= (part.max_voltage_pu or network.max_voltage_pu)
        for part in (network, *network.buses)
    )


@given(st.lists(limits(), max_size=4))
def test_limits_contradict_just_when_some_hour_has_an_empty_band(posted):
    in_force = ([limit for limit in posted if limit.start <= hour < limit.end] for hour in HOURS)
    expected = any(has_an_empty_band(restricted(WITH_OWN_BAND, held)) for held in in_force)
    assert (contradiction(WITH_OWN_BAND, posted) is not None) == expected
