"""A command's input and output: results go to standard output, warnings to standard error."""

import sys
from collections.abc import Iterable
from pathlib import Path

import orjson

from app.documents import LARGEST_FILE_BYTES
from app.errors import InvalidError, TooLargeError


def read_file(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(LARGEST_FILE_BYTES + 1)
    except OSError as error:
        raise InvalidError(f"cannot read {path}: {error.strerror}") from None
    if len(data) > LARGEST_FILE_BYTES:
        raise TooLargeError(f"{path} is larger than the limit of 128 MiB; split it")
    return data


def print_json(value: object) -> None:
    options = orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE | orjson.OPT_UTC_Z
    sys.stdout.buffer.write(orjson.dumps(value, option=options))
    sys.stdout.flush()


def print_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)
