"""`Idempotency-Key`: a repeated POST gets the first one's reply, less any secret."""

import asyncio
import hashlib
import re
from collections.abc import Awaitable, Callable, Iterable
from contextlib import suppress
from typing import Any

import orjson
from fastapi import Request, Response
from fastapi.concurrency import run_in_threadpool

from app.errors import InvalidError, UnavailableError
from app.market import idempotency
from app.storage.replies import Reply, RequestKey

HEADER = "Idempotency-Key"
_KEY = re.compile(r"[ -~]{1,255}")
_WAITS_SECONDS = (0.02, 0.05, 0.1, 0.2, 0.5, 1, 1, 2, 2, 3)


async def run_once(
    request: Request, contents: Iterable[bytes], run: Callable[[], Awaitable[Response]]
) -> Response:
    if not _KEY.fullmatch(request.headers[HEADER]):
        raise InvalidError(f"{HEADER}: must be 1 to 255 printable ASCII characters")
    db = request.app.state.db
    key = RequestKey(request.state.caller.token_id, request.headers[HEADER])
    request_hash = await run_in_threadpool(_hash, request, contents)
    for wait_seconds in _WAITS_SECONDS:
        first = await run_in_threadpool(idempotency.claim, db, key, request_hash)
        if first is None:
            return await _run_and_keep(request, key, run)
        if first.reply is not None:
            replayed = {"Idempotency-Replayed": "true"}
            return Response(first.reply.body, first.reply.status, replayed, "application/json")
        await asyncio.sleep(wait_seconds)
    raise UnavailableError(f"{HEADER}: the first request with this key is still running; try again")


async def _run_and_keep(
    request: Request, key: RequestKey, run: Callable[[], Awaitable[Response]]
) -> Response:
    db = request.app.state.db
    try:
        response = await run()
    except Exception:
        with suppress(UnavailableError):
            await run_in_threadpool(idempotency.release, db, key)
        raise
    # The work is committed, so its reply, which may hold a secret, must go out in any case.
    with suppress(UnavailableError):
        await run_in_threadpool(lambda: idempotency.keep(db, key, _without_secrets(response)))
    return response


def _hash(request: Request, contents: Iterable[bytes]) -> bytes:
    digest = hashlib.sha256(orjson.dumps([request.scope["path"], request.url.query]))
    for content in contents:
        digest.update(content)
    return digest.digest()


def _without_secrets(response: Response) -> Reply:
    body = bytes(response.body)
    if b'"token"' in body:
        body = orjson.dumps(_blank_tokens(orjson.loads(body)))
    return Reply(response.status_code, body)


def _blank_tokens(value: Any) -> Any:
    if isinstance(value, list):
        return [_blank_tokens(item) for item in value]
    if isinstance(value, dict):
        return {key: None if key == "token" else _blank_tokens(item) for key, item in value.items()}
    return value
