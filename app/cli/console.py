"""A command's output: results go to standard output, warnings to standard error."""

import sys
from collections.abc import Iterable

import orjson

from app.formats.wording import with_flags


def print_json(value: object) -> None:
    options = orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE | orjson.OPT_UTC_Z
    sys.stdout.buffer.write(orjson.dumps(value, option=options))
    sys.stdout.flush()


def print_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"warning: {with_flags(warning)}", file=sys.stderr)
