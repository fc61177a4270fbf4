"""The stream of server-sent events."""

import json
from collections.abc import AsyncIterator
from contextlib import aclosing
from typing import Annotated

from fastapi import Header, Request, Response
from fastapi.concurrency import run_in_threadpool
from sse_starlette import EventSourceResponse, ServerSentEvent

from app.api.dependencies import Db, TheCaller, TheMarket
from app.api.guard import EVERYONE, allow, guarded_router
from app.market.events import resume_point
from app.periods import format_time
from app.storage.events import Event

router = guarded_router("Feeds")

_RECONNECT_MILLISECONDS = 3000
_STALLED_SECONDS = 30
_STREAM = {"content": {"text/event-stream": {"schema": {"type": "string"}}}}


@router.get("/events", response_class=Response, responses={200: _STREAM})
@allow(*EVERYONE)
async def stream_events(
    request: Request,
    db: Db,
    market: TheMarket,
    caller: TheCaller,
    last_event_id: Annotated[int | None, Header(ge=0, description="Resume after this")] = None,
) -> Response:
    """Announces each new `round` with `{start, round}`, and final `prices` with `{start}`."""
    broadcasts = request.app.state.broadcasts
    after = await run_in_threadpool(resume_point, db, market, last_event_id)
    broadcasts.require_room(caller.token_id)

    async def messages() -> AsyncIterator[ServerSentEvent]:
        # An id with no data lets a client resume even if it is cut off before the first event.
        yield ServerSentEvent(id=str(after), retry=_RECONNECT_MILLISECONDS, sep="\n")
        async with aclosing(broadcasts.listen(market, caller.token_id, after)) as events:
            async for event in events:
                yield _message(event)

    return EventSourceResponse(messages(), sep="\n", send_timeout=_STALLED_SECONDS)


def _message(event: Event) -> ServerSentEvent:
    data = {"start": format_time(event.start)} | ({"round": event.round} if event.round else {})
    return ServerSentEvent(json.dumps(data), event=event.kind, id=str(event.id), sep="\n")
