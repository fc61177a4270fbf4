"""The entry point: it gathers the commands, and turns a refusal into exit code 2."""

import pkgutil
import sys
from importlib import import_module
from importlib.metadata import version
from typing import Annotated

import typer

from app.cli import commands
from app.cli.help import Command, Group
from app.errors import MarketError
from app.formats.wording import with_flags


def _print_version(is_asked: bool) -> None:
    if is_asked:
        print(f"feedermarket {version('feedermarket')}")
        raise typer.Exit


def _program(
    _version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Network-aware prices and exact settlement for a community."""


def build_cli() -> typer.Typer:
    cli = typer.Typer(
        cls=Group, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False
    )
    cli.callback()(_program)
    for found in pkgutil.iter_modules(commands.__path__):
        module = import_module(f"{commands.__name__}.{found.name}")
        epilog = getattr(module, "EPILOG", None)
        cli.command(found.name.replace("_", "-"), cls=Command, epilog=epilog)(module.run)
    return cli


def main() -> None:
    try:
        build_cli()(prog_name="feedermarket")
    except MarketError as error:
        print(f"error: {with_flags(str(error))}", file=sys.stderr)
        sys.exit(2)
