"""A command's options as a model, with errors that name them as they were typed."""

import re
from collections.abc import Mapping

from app.documents import ModelT, validated
from app.errors import InvalidError
from app.formats.wording import flag

_FIELD_AT_FAULT = re.compile(r"(?:^|(?<=; ))(?:[a-z_]+\.)?([a-z_]+)(?=: )")


def validated_options(model: type[ModelT], options: Mapping[str, object]) -> ModelT:
    try:
        return validated(model, options)
    except InvalidError as error:
        raise InvalidError(_FIELD_AT_FAULT.sub(lambda field: flag(field[1]), str(error))) from None
