"""Every error as an RFC 9457 problem, in one place."""

from collections.abc import Mapping
from http import HTTPStatus

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel
from starlette.exceptions import HTTPException

from app import errors
from app.documents import describe_problems

MEDIA_TYPE = "application/problem+json"

_STATUS_OF: dict[type[Exception], int] = {
    errors.UnauthenticatedError: 401,
    errors.ForbiddenError: 403,
    errors.NotFoundError: 404,
    errors.ConflictError: 409,
    errors.TooLargeError: 413,
    errors.InvalidError: 422,
    errors.TooFastError: 429,
    errors.UnavailableError: 503,
}
_HEADERS_OF = {
    401: {"WWW-Authenticate": "Bearer"},
    429: {"Retry-After": "1"},
    503: {"Retry-After": "1"},
}


class Problem(BaseModel):
    type: str = "about:blank"
    title: str
    status: int
    detail: str


def problem(status: int, detail: str, headers: Mapping[str, str] | None = None) -> Response:
    body = Problem(title=HTTPStatus(status).phrase, status=status, detail=detail)
    return Response(body.model_dump_json(), status, headers or _HEADERS_OF.get(status), MEDIA_TYPE)


def answer_errors_with_problems(app: FastAPI) -> None:
    @app.exception_handler(errors.MarketError)
    async def refused(_request: Request, error: errors.MarketError) -> Response:
        status = next(code for kind, code in _STATUS_OF.items() if isinstance(error, kind))
        return problem(status, str(error))

    @app.exception_handler(RequestValidationError)
    async def invalid(_request: Request, error: RequestValidationError) -> Response:
        # FastAPI's own reply would echo the input, which may be a bid, or a NaN that JSON lacks.
        problems = [{**each, "loc": each["loc"][1:] or each["loc"]} for each in error.errors()]
        return problem(422, describe_problems(problems))

    @app.exception_handler(HTTPException)
    async def unrouted(request: Request, error: HTTPException) -> Response:
        detail = error.detail
        if error.status_code in (404, 405):
            route = f"{request.method} {errors.quoted(request.scope['path'], 200)}"
            detail = f"there is no route {route}; /docs lists them"
        return problem(error.status_code, detail, error.headers)
