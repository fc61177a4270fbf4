"""Replies that are too large to validate again on their way out."""

import orjson
from fastapi import Response
from pydantic import BaseModel


def json_reply(value: object, status: int = 200) -> Response:
    """Plain values, and models that hide no field, as JSON. NaN becomes null."""
    body = orjson.dumps(value, default=_fields, option=orjson.OPT_UTC_Z)
    return Response(body, status, media_type="application/json")


def _fields(model: object) -> dict[str, object]:
    if isinstance(model, BaseModel):
        return vars(model)
    raise TypeError(f"{type(model).__name__} is not JSON")
