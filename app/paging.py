"""Long lists, a page at a time. A cursor holds the sort key of the last item given."""

import base64
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any, Generic, TypeVar

import orjson
from pydantic import BaseModel, Field, TypeAdapter

from app.errors import InvalidError

DEFAULT_LIMIT = 1000
LARGEST_LIMIT = 100_000

ItemT = TypeVar("ItemT")
RowKey = Annotated[int, Field(ge=0, lt=2**63)]

_adapter: Callable[[Any], TypeAdapter[Any]] = cache(TypeAdapter)


class Page(BaseModel, Generic[ItemT]):
    items: list[ItemT]
    next: str | None = None


@dataclass(frozen=True)
class Paging:
    limit: int = DEFAULT_LIMIT
    cursor: str | None = None

    def after(self, key_type: Any) -> Any:
        """The key that the page starts after, such as an `Id`; None for the first page."""
        if self.cursor is None:
            return None
        try:
            return _adapter(key_type).validate_json(base64.urlsafe_b64decode(self.cursor + "=="))
        except ValueError:
            raise InvalidError("cursor: pass the `next` of the previous page, unchanged") from None

    def page(self, items: Sequence[ItemT], key: Callable[[ItemT], object]) -> Page[ItemT]:
        """`items` holds one more than the limit where there is a next page."""
        shown = list(items[: self.limit])
        cursor = None
        if len(items) > self.limit:
            cursor = base64.urlsafe_b64encode(orjson.dumps(key(shown[-1]))).decode().rstrip("=")
        return Page.model_construct(items=shown, next=cursor)
