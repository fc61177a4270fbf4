import asyncio
import subprocess
import sys
from datetime import datetime, timedelta

import httpx
import pytest

from feedermarket_client import (
    AsyncClient,
    Bid,
    Client,
    ConflictError,
    ElasticLoad,
    FixedLoad,
    Market,
    NotFoundError,
    RefusedError,
)
from tests.street import NOON, ONE, ok

START = datetime.fromisoformat(NOON)
FARM = {"pump": ElasticLoad(18, usual_price=0.3, elasticity=1 / 3)}  # 24 kW less 20 kW a euro


def test_answer_and_dispatch_take_a_home_through_a_period(url, open_street):
    street = open_street()
    with Client(url, street.tokens["farm"]) as client:
        client.answer(START, FARM)
        with pytest.raises(NotFoundError, match="not cleared yet"):
            client.dispatch(START, FARM)
        street.clear()
        dispatch = client.dispatch(START, FARM)
        with pytest.raises(ConflictError, match="is closed"):
            client.answer(START, FARM)
        [price] = client.prices(START, START + timedelta(days=1))
    assert (dispatch.price, dispatch.set_points["pump"].power_kw) == pytest.approx((0.42, 15.6))
    assert (price.period, price.price, price.indicative) == (dispatch.period, dispatch.price, False)


def test_async_client_gives_the_same(url, open_street):
    street = open_street()

    async def take_part():
        async with AsyncClient(url, street.tokens["farm"]) as client:
            await client.answer(START, FARM)
            street.clear()
            end = START + timedelta(hours=1)
            return [one async for one in client.follow(lambda _: FARM, start=START, end=end)]

    [dispatch] = asyncio.run(take_part())
    assert (dispatch.price, dispatch.net_kwh) == pytest.approx((0.42, 15.6))


@pytest.mark.parametrize("has_bid", [True, False])
def test_set_points_keep_to_the_envelope_with_or_without_a_bid(url, open_street, has_bid):
    street = open_street()
    ok(street.patch("prosumers/farm", {"import_limit_kw": 10.0}))
    with Client(url, street.tokens["farm"]) as client:
        if has_bid:
            client.answer(START, FARM)
        street.clear()
        dispatch = client.dispatch(START, FARM)
    assert dispatch.own_bid == has_bid
    assert dispatch.set_points["pump"].power_kw == pytest.approx(10)


def test_app_with_a_new_token_still_gets_its_set_points(url, open_street):
    street = open_street()
    with Client(url, street.tokens["farm"]) as client:
        client.answer(START, FARM)
    street.clear()
    with Client(url, street.token("prosumer", prosumer="farm")) as client:
        assert client.dispatch(START, FARM).set_points["pump"].power_kw == pytest.approx(15.6)


def test_standing_bid_shows_in_the_outlook(url, open_street):
    street = open_street()
    with Client(url, street.tokens["farm"]) as client:
        client.put_standing_bid([Bid(0, [0, 1], {"pump": [24, 4]})] * 24)
        outlook = client.outlook()
    assert {(round(one.price, 4), one.indicative) for one in outlook} == {(0.42, True)}


def test_post_whose_reply_is_lost_takes_effect_once(url, open_street):
    street = open_street()

    class LosingTheFirstReply(httpx.HTTPTransport):
        lost = False

        def handle_request(self, request):
            response = super().handle_request(request)
            if request.method == "POST" and not self.lost:
                self.lost = True
                response.close()
                raise httpx.ReadError("the line dropped")
            return response

    with httpx.Client(transport=LosingTheFirstReply()) as http:
        operator = Client(url, street.token("operator"), http=http)
        assert operator.request("POST", f"periods/{ONE}/rounds") == {"round": 2}
    assert ok(street.get(f"periods/{ONE}"))["round"] == 2


def test_errors_name_their_cause(url, open_street):
    street = open_street(connection_kw=20.0)
    cases = {
        street.tokens["farm"]: "beyond its connection_kw of 20",
        street.token("viewer"): "viewer token has no prosumer",
        "fm_wrong": "unknown, revoked or expired",
    }
    for token, cause in cases.items():
        with Client(url, token) as client, pytest.raises(RefusedError, match=cause):
            client.answer(START, {"kiln": FixedLoad(30)})


def test_periods_keep_to_the_markets_clock():
    market = Market("m", "Asia/Kolkata", "INR", 60, 0, 20, lead_time=None)
    assert market.period_at(START).start == START - timedelta(minutes=30)


def test_client_needs_nothing_of_the_service():
    code = "import sys, feedermarket_client; print({'app', 'numpy', 'pydantic'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
