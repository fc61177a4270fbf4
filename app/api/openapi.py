"""The OpenAPI document, with what the guard does written into it."""

from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi

from app.api import replay
from app.api.guard import GuardedRoute
from app.api.problems import MEDIA_TYPE, Problem
from app.community.roles import Role
from app.fields import ID_PATTERN

DESCRIPTION = """\
Prices for each bus of a shared feeder, and settlement that adds up to the grid's bill.

Times are RFC 3339 with an offset, and a range includes `start` and excludes `end`.
Amounts of money are decimal strings; prices are per kWh. An unknown key is refused by name.
"""

_REFUSALS = {
    "description": "401 no valid token, 403 not this token's business, 404 no such thing, "
    "409 not in this state, 413 too large, 422 invalid, 429 too fast",
    "content": {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}},
}
_OUTAGE = _REFUSALS | {"description": "The database is not available; try again"}
_FILE = {"type": "string", "format": "binary"}
_FORM = {"type": "object", "properties": {"file": {"type": "array", "items": _FILE}}}
_UPLOAD = {
    "required": True,
    "content": {
        "multipart/form-data": {"schema": _FORM},
        "application/octet-stream": {"schema": _FILE},
    },
}
_MARKET = {
    "name": "market",
    "in": "path",
    "required": True,
    "schema": {"type": "string", "pattern": ID_PATTERN},
}
_IDEMPOTENCY_KEY = {
    "name": replay.HEADER,
    "in": "header",
    "required": False,
    "description": "A repeat within a day replays the reply, less any secret",
    "schema": {"type": "string", "minLength": 1, "maxLength": 255},
}


def openapi_document(app: FastAPI) -> dict[str, Any]:
    document = get_openapi(
        title=app.title, version=app.version, description=DESCRIPTION, routes=app.routes
    )
    components = document["components"]
    components["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
    components["schemas"]["Problem"] = Problem.model_json_schema(mode="serialization")
    for unused in ("HTTPValidationError", "ValidationError"):
        components["schemas"].pop(unused, None)
    for route in app.routes:
        if isinstance(route, GuardedRoute):
            for method in route.methods or ():
                _describe_guard(document["paths"][route.path_format][method.lower()], method, route)
    return document


def _describe_guard(operation: dict[str, Any], method: str, route: GuardedRoute) -> None:
    roles = [role.value for role in Role if role in route.access.roles]
    operation["security"] = [{"token": []}]
    operation["x-roles"] = roles
    description = operation.get("description", "")
    operation["description"] = f"{description}\n\nRoles: {', '.join(roles)}.".strip()
    operation["responses"].pop("422", None)
    operation["responses"] |= {"4XX": _REFUSALS, "503": _OUTAGE}
    if "market" in route.param_convertors:
        operation["parameters"] = [_MARKET, *operation.get("parameters", [])]
    if route.access.files:
        operation["requestBody"] = _UPLOAD
    if method == "POST" and route.access.replayable:
        operation.setdefault("parameters", []).append(_IDEMPOTENCY_KEY)
