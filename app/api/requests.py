"""Gives each request an id and one line in the log, and answers for a route that fails."""

import logging
import re
import secrets
import time

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.api.problems import problem
from app.logs import request_id

log = logging.getLogger(__name__)

_USABLE_ID = re.compile(r"[\w.:=-]{1,128}", re.ASCII)
_SAFE_HEADERS = [(b"x-content-type-options", b"nosniff")]


class RequestLog:
    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self.app(scope, receive, send)
            return
        offered = Headers(scope=scope).get("x-request-id", "")
        this_id = offered if _USABLE_ID.fullmatch(offered) else secrets.token_hex(8)
        status, began = 0, time.perf_counter()

        async def send_with_id(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                added = [(b"x-request-id", this_id.encode()), *_SAFE_HEADERS]
                message["headers"] = [*message.get("headers", ()), *added]
            await send(message)

        outer = request_id.set(this_id)
        try:
            await self.app(scope, receive, send_with_id)
        except Exception:
            log.exception("request failed")
            if not status:
                detail = f"the service failed; its log has the cause under the request id {this_id}"
                await problem(500, detail)(scope, receive, send_with_id)
        finally:
            _log_request(scope, status, time.perf_counter() - began)
            request_id.reset(outer)


def _log_request(scope: Scope, status: int, seconds: float) -> None:
    """By the route's pattern, since a path or query may hold a token put there by mistake."""
    state = scope.get("state", {})
    caller, market = state.get("caller"), state.get("market")
    fields = {
        "method": scope["method"],
        "route": getattr(scope.get("route"), "path", None),
        "status": status,
        "milliseconds": round(seconds * 1000, 1),
        "market": market and market.id,
        "token_id": caller and caller.token_id,
    }
    log.info("request", extra=fields)
