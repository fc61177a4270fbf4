"""The demo from start to end."""

import sys
import time
from datetime import timedelta
from functools import partial

import httpx
from rich.console import Console
from rich.progress import track

from app.demo.community import Community
from app.demo.outcome import read_outcome
from app.demo.players import MARKET_ID, Players
from app.demo.report import report
from app.demo.service import temporary_service
from app.periods import now
from app.simulation.placement import far_ends
from feedermarket_client import Client, RefusedError

_KEEP_UP_SECONDS = 30


def run_demo(community: Community, *, serve: bool, port: int | None) -> None:
    """It plays yesterday, so that with `serve` the same market can carry on into the present."""
    console = Console(markup=False, highlight=False, emoji=False)
    yesterday = now().astimezone(community.zone).date() - timedelta(days=1)
    with (
        temporary_service(port if serve else 0) as (url, host_token),
        httpx.Client(trust_env=False) as http,  # no proxy stands between us and ourselves
    ):
        connect = partial(Client, url, market=MARKET_ID, http=http, timeout_seconds=120)
        players = Players(community, yesterday, connect, host_token)
        starts = list(players.grid.starts(players.start, players.end))
        for start in track(starts, "Bidding, clearing, settling", console=Console(stderr=True)):
            players.play(start)
        for part in report(community, read_outcome(players)):
            console.line()
            console.print(part)
        if serve:
            _carry_on(community, players, url)


def _carry_on(community: Community, players: Players, url: str) -> None:
    for member in players.members:
        member.leave_standing_bids()
    players.keep_up(now())
    print(_invitation(community, players, url), flush=True)
    while True:
        time.sleep(_KEEP_UP_SECONDS)
        try:
            players.keep_up(now())
        except RefusedError as error:  # a visitor has changed the market, and may change it back
            print(f"warning: {error.detail}", file=sys.stderr)


def _invitation(community: Community, players: Players, url: str) -> str:
    [far_end] = far_ends(community.network, 1)  # where the price moves most
    member = next(member for member in players.members if member.home.bus == far_end)
    day = players.start.astimezone(community.zone).date()
    return f"""
The market carries on, hour by hour, on the members' standing bids. Open it as
  the operator, on the day above: {url}/#token={players.operator_token}&day={day}
  member {member.home.id}: {url}/#token={member.token}

For the API, which {url}/docs describes:
  export URL={url}
  export OPERATOR_TOKEN={players.operator_token}
  export MEMBER_TOKEN={member.token}
  curl -H "Authorization: Bearer $MEMBER_TOKEN" $URL/v1/markets/{MARKET_ID}/outlook

Ctrl-C stops it and deletes its database."""
