"""The entry point: it gathers the commands, and turns a refusal into exit code 2."""

import pkgutil
import sys
from importlib import import_module

import typer

from app.cli import commands
from app.errors import MarketError


def build_cli() -> typer.Typer:
    cli = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    cli.callback(help="Network-aware prices and exact settlement for a community.")(lambda: None)
    for module in pkgutil.iter_modules(commands.__path__):
        run = import_module(f"{commands.__name__}.{module.name}").run
        cli.command(module.name.replace("_", "-"))(run)
    return cli


def main() -> None:
    try:
        build_cli()(prog_name="feedermarket")
    except MarketError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
