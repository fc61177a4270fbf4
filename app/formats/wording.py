"""How the readers' messages name an option: in backticks, as an upload spells it."""

import re

_OPTION = re.compile(r"`([a-z_]+)(?:=([^`]+))?`")


def option(name: str) -> str:
    return f"`{name}`"


def with_flags(message: str) -> str:
    """A message for the command line, with `date_order=dmy` respelled as --date-order dmy."""
    return _OPTION.sub(lambda named: f"{flag(named[1])} {named[2] or ''}".rstrip(), message)


def flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"
