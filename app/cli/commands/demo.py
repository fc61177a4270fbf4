import signal
import sys
from pathlib import Path
from typing import Annotated

from typer import Option

from app.cli.console import print_warnings
from app.errors import InvalidError


def run(
    serve: Annotated[bool, Option("--serve", help="Stay running, with the dashboard.")] = False,
    profiles: Annotated[
        Path | None,
        Option(metavar="DIR", help="Measured homes: a file each of start,load_kwh,generation_kwh."),
    ] = None,
    port: Annotated[
        int | None,
        Option(min=0, max=65535, help="For --serve. By default 8000, or any that is free."),
    ] = None,
) -> None:
    """Run a day of a community through the HTTP API, and print the outcome."""
    from app.demo.community import measured_community, synthetic_community
    from app.demo.run import run_demo
    from feedermarket_client import RefusedError

    community, warnings = measured_community(profiles) if profiles else (synthetic_community(), [])
    print_warnings(warnings)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())  # unwinds, so the database is deleted
    try:
        run_demo(community, serve=serve, port=port)
    except RefusedError as error:
        raise InvalidError(error.detail) from None
