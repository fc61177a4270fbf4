"""The values that users' documents are made of, each with its rules."""

import re
from datetime import UTC, datetime, timedelta
from typing import Annotated

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from app.errors import InvalidError
from app.periods import EARLIEST, LATEST, parse_time, time_zone

ID_PATTERN = r"^[A-Za-z0-9][A-Za-z0-9_.-]{0,63}$"
ID_RULE = "1 to 64 letters, digits, '_', '.' and '-', starting with a letter or digit"

# Far beyond any real feeder or currency, and small enough that no sum overflows.
LARGEST_PRICE = 1e6
LARGEST_QUANTITY = 1e9

_UNSTORABLE = re.compile("[\x00\ud800-\udfff]")


class Document(BaseModel):
    """Something that a user sends. An unknown key is refused, so none is misread as zero."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, frozen=True)


def is_id(text: str) -> bool:
    return re.fullmatch(ID_PATTERN, text) is not None


def _storable(text: str) -> str:
    if _UNSTORABLE.search(text):
        raise InvalidError("text may not hold a NUL character or half a surrogate pair")
    return text


def _moment(value: object) -> datetime:
    if isinstance(value, datetime) and value.tzinfo is not None:
        return _to_the_second(value.astimezone(UTC))
    if isinstance(value, str):
        return _to_the_second(parse_time(value))
    raise InvalidError("must be a time with an offset, such as 2026-06-01T12:00:00+02:00")


def _to_the_second(moment: datetime) -> datetime:
    """Rounded up, which keeps every period's start on the same side of it."""
    return moment + timedelta(microseconds=-moment.microsecond % 1_000_000)


def _range_end(value: object) -> datetime:
    """A range may be as wide as the user likes: nothing lies outside these years."""
    if isinstance(value, str) and re.match(r"\d{4}-", value):
        if int(value[:4]) < EARLIEST.year:
            return EARLIEST
        if int(value[:4]) >= LATEST.year:
            return LATEST
    return _moment(value)


def _zone_name(name: str) -> str:
    return time_zone(name).key


Id = Annotated[str, Field(pattern=ID_PATTERN)]
Text = Annotated[str, Field(max_length=200), AfterValidator(_storable)]
Time = Annotated[datetime, BeforeValidator(_moment)]
RangeEnd = Annotated[datetime, BeforeValidator(_range_end)]
ZoneName = Annotated[str, Field(max_length=64), AfterValidator(_zone_name)]
Flag = Annotated[bool, Field(strict=True)]

# Strict, so that neither true nor "1,5" is taken for a number.
Price = Annotated[float, Field(strict=True, ge=-LARGEST_PRICE, le=LARGEST_PRICE)]
Signed = Annotated[float, Field(strict=True, ge=-LARGEST_QUANTITY, le=LARGEST_QUANTITY)]
NonNegative = Annotated[float, Field(strict=True, ge=0, le=LARGEST_QUANTITY)]
Positive = Annotated[float, Field(strict=True, gt=0, le=LARGEST_QUANTITY)]
VoltagePu = Annotated[float, Field(strict=True, ge=0.1, le=2)]
