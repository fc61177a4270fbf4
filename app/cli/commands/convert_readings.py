"""`feedermarket convert-readings`: a meter file as the JSON that the API takes."""

import io
import os
import shutil
import sys
from collections.abc import Iterable
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, TYPE_CHECKING, Annotated, Any

import numpy as np
import orjson
import typer

from app.cli.console import print_warnings
from app.cli.options import validated_options
from app.documents import read_file

if TYPE_CHECKING:
    from app.billing.readings import ReadingBatch

_KEYS = ("prosumer", "start", "end", "import_kwh", "export_kwh")


def _override(help_text: str, metavar: str) -> Any:
    return typer.Option(help=help_text, metavar=metavar, rich_help_panel="If it is not recognised")


def run(
    context: typer.Context,
    file: Annotated[
        Path,
        typer.Argument(metavar="FILE", help="CSV, Excel, NEM12 or Green Button; may be zipped."),
    ],
    timezone: Annotated[str | None, typer.Option(help="Such as Europe/Berlin.")] = None,
    prosumer: Annotated[str | None, typer.Option(help="Whose one meter the file holds.")] = None,
    meter: Annotated[str | None, typer.Option(help="Read only this meter of several.")] = None,
    sheet: Annotated[str | None, typer.Option(help="Read only this sheet or zipped file.")] = None,
    empty_is_zero: Annotated[
        bool, typer.Option("--empty-is-zero", help="An empty cell is 0, not a missing reading.")
    ] = False,
    explain: Annotated[
        bool, typer.Option("--explain", help="Tell on standard error how the file was understood.")
    ] = False,
    encoding: Annotated[str | None, _override("Such as cp1250.", "NAME")] = None,
    separator: Annotated[str | None, _override("One of , ; | or tab.", "MARK")] = None,
    decimal: Annotated[str | None, _override("The decimal mark.", "point|comma")] = None,
    date_order: Annotated[str | None, _override("Day or month first.", "dmy|mdy")] = None,
    stamps: Annotated[str | None, _override("What a row's time marks.", "start|end")] = None,
    interval_minutes: Annotated[int | None, _override("An interval's length.", "N")] = None,
    unit: Annotated[str | None, _override("kWh, Wh, MWh, or mean kW, W, MW.", "UNIT")] = None,
    values: Annotated[str | None, _override("What the numbers are.", "intervals|totals")] = None,
    time_column: Annotated[list[str] | None, _override("Twice for date and time.", "NAME")] = None,
    meter_column: Annotated[str | None, _override("The meter's number.", "NAME")] = None,
    import_column: Annotated[list[str] | None, _override("Or a register; repeats.", "NAME")] = None,
    export_column: Annotated[list[str] | None, _override("Or a register; repeats.", "NAME")] = None,
) -> None:
    """Print a meter file's readings as JSON."""
    from app.formats.meters import MeterOptions, read_meter_file

    given = {name: context.params[name] for name in MeterOptions.model_fields}
    options = validated_options(
        MeterOptions, {k: v for k, v in given.items() if v not in (None, ())}
    )
    with TemporaryFile() as output:  # so that a fault late in the file prints nothing
        with _opened(file) as source, read_meter_file(source, file.name, options) as meter_file:
            _write_readings(meter_file.batches(), output)
        output.seek(0)
        shutil.copyfileobj(output, sys.stdout.buffer)
    sys.stdout.flush()
    for understood in meter_file.understood if explain else ():
        print(understood.model_dump_json(indent=2, exclude_none=True), file=sys.stderr)
    print_warnings(meter_file.warnings)


def _opened(path: Path) -> IO[bytes]:
    """A file is read in blocks. A pipe cannot be read twice, so it is taken whole."""
    if path.is_file() and os.access(path, os.R_OK):
        return path.open("rb")
    return io.BytesIO(read_file(path))


def _write_readings(batches: Iterable["ReadingBatch"], output: IO[bytes]) -> None:
    lead = b'{"readings": [\n  '
    for batch in batches:
        members = (batch.member_ids[position] for position in batch.member.tolist())
        starts, ends = (
            np.datetime_as_string(seconds.astype("datetime64[s]"), timezone="UTC").tolist()
            for seconds in (batch.start, batch.end)
        )
        columns = (members, starts, ends, batch.import_kwh.tolist(), batch.export_kwh.tolist())
        for row in zip(*columns, strict=True):
            output.write(lead + orjson.dumps(dict(zip(_KEYS, row, strict=True))))
            lead = b",\n  "
    output.write(b"\n]}\n")
