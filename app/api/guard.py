"""What stands before every route: token, role, rate, size, and only then the body.

FastAPI would read and parse a body before it asked who sent it, and on the event loop.
"""

from collections.abc import Awaitable, Callable, Coroutine, Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property
from types import NoneType
from typing import Any, TypeVar, get_args

from fastapi import APIRouter, Request, Response, params
from fastapi.concurrency import run_in_threadpool
from fastapi.dependencies.utils import get_flat_params
from fastapi.routing import APIRoute
from pydantic import BaseModel
from starlette.datastructures import Headers

from app.api import replay
from app.api.bodies import LARGE_BYTES, SMALL_BYTES, read_bytes, read_uploads
from app.community.roles import Caller, Role
from app.documents import read_document
from app.errors import ForbiddenError, InvalidError, UnauthenticatedError, quoted
from app.fields import Document
from app.market.tokens import authenticate

EndpointT = TypeVar("EndpointT", bound=Callable[..., Any])
Handler = Callable[[Request], Coroutine[Any, Any, Response]]

EVERYONE = tuple(Role)
_PARSED_ON_THE_LOOP_BYTES = 16 * 1024  # below this, a thread costs more than the parsing
_JSON_HEADER = (b"content-type", b"application/json")


@dataclass(frozen=True)
class Access:
    roles: frozenset[Role]
    body_limit: int
    files: bool
    replayable: bool


_ACCESS: dict[Callable[..., Any], Access] = {}


def allow(
    *roles: Role, body_limit: int = SMALL_BYTES, files: bool = False, replayable: bool = True
) -> Callable[[EndpointT], EndpointT]:
    """Who may call a route besides the operator. A route without this does not start.

    With `files` the body is an upload. A prosumer is let in only for its own `{prosumer}`.
    """
    limit = LARGE_BYTES if files else body_limit
    access = Access(frozenset({Role.OPERATOR, *roles}), limit, files, replayable)

    def declare(endpoint: EndpointT) -> EndpointT:
        _ACCESS[endpoint] = access
        return endpoint

    return declare


def guarded_router(tag: str, prefix: str = "/v1/markets/{market}") -> APIRouter:
    return APIRouter(
        prefix=prefix,
        tags=[tag],
        route_class=GuardedRoute,
        generate_unique_id_function=lambda route: route.name,
    )


class GuardedRoute(APIRoute):
    @property
    def access(self) -> Access:
        return _ACCESS[self.endpoint]

    def get_route_handler(self) -> Handler:
        if self.endpoint not in _ACCESS:
            raise TypeError(f"{self.path} does not say who may call it; add @allow")
        handle = super().get_route_handler()

        async def guarded(request: Request) -> Response:
            await self._admit(request)
            self._require_known_parameters(request)
            if self.access.files:
                return await self._with_uploads(request, handle)
            return await self._with_json(request, handle)

        return guarded

    async def _admit(self, request: Request) -> None:
        scheme, _, secret = request.headers.get("authorization", "").partition(" ")
        if scheme.lower() != "bearer" or not secret.strip():
            raise UnauthenticatedError("send a token in the header `Authorization: Bearer TOKEN`")
        caller, market = await run_in_threadpool(
            authenticate, request.app.state.db, secret.strip(), request.path_params.get("market")
        )
        request.state.caller, request.state.market = caller, market
        if caller.role in (Role.PROSUMER, Role.VIEWER):
            request.app.state.throttle.admit(caller.token_id)
        self._require_role(caller)
        if "prosumer" in request.path_params:
            caller.require_own(request.path_params["prosumer"])

    def _require_role(self, caller: Caller) -> None:
        if caller.role not in self.access.roles:
            allowed = ", ".join(role for role in Role if role in self.access.roles)
            raise ForbiddenError(
                f"this route is for the roles {allowed}; the token is a {caller.role}"
            )

    @cached_property
    def _query_names(self) -> list[str]:
        elsewhere = (params.Path, params.Header, params.Cookie)
        fields = get_flat_params(self.dependant)
        return [field.alias for field in fields if not isinstance(field.field_info, elsewhere)]

    def _require_known_parameters(self, request: Request) -> None:
        """A misspelt `dry_run` must not store anything."""
        for name in request.query_params:
            if name not in self._query_names:
                likely = get_close_matches(name[:80], self._query_names, 1) or self._query_names
                advice = f"use {', '.join(likely)}" if likely else "this route takes none"
                raise InvalidError(f"{quoted(name)}: unknown query parameter; {advice}")

    async def _with_json(self, request: Request, handle: Handler) -> Response:
        data = await read_bytes(request, self.access.body_limit)

        async def run() -> Response:
            if len(data) < _PARSED_ON_THE_LOOP_BYTES:
                document = self._document(data)
            else:
                document = await run_in_threadpool(self._document, data)
            return await handle(_ParsedRequest(request, document))

        return await self._once(request, [data], run)

    async def _with_uploads(self, request: Request, handle: Handler) -> Response:
        uploads = request.state.uploads = await read_uploads(request, self.access.body_limit)
        try:
            digests = (upload.digest() for upload in uploads)
            return await self._once(request, digests, lambda: handle(request))
        finally:
            for upload in uploads:
                upload.file.close()

    def _document(self, data: bytes) -> Any:
        if self.body_field is None:
            if data.strip() not in (b"", b"{}", b"null"):
                read_document(Document, data)  # names the keys, none of which is known
            return None
        if not data.strip():
            return None
        return read_document(_model_of(self.body_field.field_info.annotation), data)

    async def _once(
        self, request: Request, contents: Iterable[bytes], run: Callable[[], Awaitable[Response]]
    ) -> Response:
        if request.method == "POST" and self.access.replayable and replay.HEADER in request.headers:
            return await replay.run_once(request, contents, run)
        return await run()


def _model_of(annotation: Any) -> type[BaseModel]:
    """The body's model, whether or not the route lets it be None."""
    [model] = [kind for kind in get_args(annotation) or [annotation] if kind is not NoneType]
    assert issubclass(model, BaseModel), "a route's body must be one model"
    return model  # type: ignore[no-any-return]


class _ParsedRequest(Request):
    """Hands FastAPI a body that is validated already, whatever content type it came with."""

    def __init__(self, request: Request, document: Any) -> None:
        super().__init__(request.scope, request.receive)
        self._document = document

    @cached_property
    def headers(self) -> Headers:
        return Headers(raw=[_JSON_HEADER, *self.scope["headers"]])

    async def body(self) -> bytes:
        return b"" if self._document is None else b"{}"

    async def json(self) -> Any:
        return self._document
