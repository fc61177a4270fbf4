"""Reading a user's JSON into a model, with errors that name the field and never echo a value."""

import json
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from pydantic import BaseModel, ValidationError

from app.errors import InvalidError, TooLargeError, quoted
from app.fields import ID_RULE

DEEPEST_NESTING = 32
LARGEST_FILE_BYTES = 128 * 1024 * 1024
_MOST_PROBLEMS_SHOWN = 10

_PLAIN_KEY = re.compile(r"[\w.-]{1,64}")
_SHOULD = re.compile(r"^\w+ should")
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))
_CAUSES = {
    "extra_forbidden": "unknown key; check its spelling",
    "missing": "is required",
    "finite_number": "must be a finite number, not NaN or infinity",
    "model_type": "must be a JSON object",
    "model_attributes_type": "must be a JSON object",
}

ModelT = TypeVar("ModelT", bound=BaseModel)


def read_file(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(LARGEST_FILE_BYTES + 1)
    except OSError as error:
        raise InvalidError(f"cannot read {path}: {error.strerror}") from None
    if len(data) > LARGEST_FILE_BYTES:
        raise TooLargeError(f"{path} is larger than the limit of 128 MiB; split it")
    return data


def read_document(model: type[ModelT], data: bytes) -> ModelT:
    return validated(model, parse_json(data))


def validated(model: type[ModelT], value: object) -> ModelT:
    try:
        return model.model_validate(value)
    except ValidationError as error:
        problems = error.errors(include_url=False, include_input=False)
        raise InvalidError(describe_problems(problems, value)) from None


def changed(document: ModelT, changes: Mapping[str, Any]) -> ModelT:
    """A document with some fields replaced, checked again as a whole. Null unsets a field."""
    model = type(document)
    values = {**dict(document), **changes}
    unset = {name for name in model.model_fields if values[name] is None}
    return validated(model, {name: value for name, value in values.items() if name not in unset})


def parse_json(data: bytes) -> Any:
    """JSON in any Unicode encoding. NaN is let through, so that validation can name its field."""
    try:
        text = data.decode(json.detect_encoding(data))
    except UnicodeDecodeError as error:
        raise InvalidError(f"byte {error.start} is not UTF-8; save the JSON as UTF-8") from None
    brackets = text.count("[") + text.count("{")
    if brackets > DEEPEST_NESTING and _nesting(text.encode()) > DEEPEST_NESTING:
        raise InvalidError(f"the JSON is nested more than {DEEPEST_NESTING} levels deep")
    try:
        return json.loads(text, object_pairs_hook=_object_without_repeats)
    except json.JSONDecodeError as error:
        raise InvalidError(
            f"not valid JSON at line {error.lineno}, column {error.colno}: {error.msg}"
        ) from None
    except InvalidError:
        raise
    except ValueError:
        raise InvalidError("the JSON holds a number with thousands of digits") from None


def describe_problems(problems: Sequence[Mapping[str, Any]], document: object = None) -> str:
    """pydantic's errors as one sentence each. `document` lends the ids of the items they are in."""
    # A misspelt key is also a missing one, and the spelling is the cause.
    ordered = sorted(problems, key=lambda problem: problem["type"] != "extra_forbidden")
    sentences = [
        ": ".join(filter(None, [_place(problem["loc"], document), _cause(problem)]))
        for problem in ordered[:_MOST_PROBLEMS_SHOWN]
    ]
    if len(problems) > len(sentences):
        sentences.append(f"and {len(problems) - len(sentences):,} more")
    return "; ".join(sentences)


def _nesting(utf8: bytes) -> int:
    unescaped = utf8.replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = np.frombuffer(unescaped.translate(None, _NOT_STRUCTURE), np.uint8)
    is_quote = marks == ord('"')
    brackets = marks[~(np.logical_xor.accumulate(is_quote) | is_quote)]
    opens = (brackets == ord("[")) | (brackets == ord("{"))
    return int(np.cumsum(opens.view(np.int8) * 2 - 1, dtype=np.int32).max(initial=0))


def _object_without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise InvalidError(f"the key {quoted(key)} is given twice in one object")
    return members


def _place(location: Sequence[int | str], document: Any) -> str:
    """A path like `prosumers[3] ("farm").bid.prices`."""
    path = ""
    for step in location:
        try:
            document = document[step]
        except (LookupError, TypeError):
            document = None
        if isinstance(step, str):
            path += "." + (step if _PLAIN_KEY.fullmatch(step) else quoted(step))
            continue
        path += f"[{step}]"
        name = document.get("id", document.get("prosumer")) if isinstance(document, dict) else None
        if isinstance(name, str):
            path += f" ({quoted(name)})"
    return path.removeprefix(".")


def _cause(problem: Mapping[str, Any]) -> str:
    if problem["type"] == "string_pattern_mismatch" and "{0,63}" in problem["msg"]:
        return f"an id is {ID_RULE}"
    message: str = _CAUSES.get(problem["type"], problem["msg"])
    if problem["type"] == "value_error":
        return message.removeprefix("Value error, ")
    return _SHOULD.sub("must", message).replace(" after validation", "")
