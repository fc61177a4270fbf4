"""`feedermarket convert-network`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from app.cli.console import print_json, print_warnings
from app.cli.options import validated_options


def run(
    files: Annotated[
        list[Path],
        Argument(
            metavar="FILE",
            help="pandapower JSON, MATPOWER .m, an OpenDSS master file, or bus and line tables.",
        ),
    ],
    replace_loads: Annotated[
        bool, Option("--replace-loads", help="Members replace the file's loads and generators.")
    ] = False,
    load_scale: Annotated[float, Option(help="Multiplies the file's loads.")] = 1.0,
    generation_scale: Annotated[
        float | None, Option(help="Multiplies its generators and storage; else --load-scale does.")
    ] = None,
    slack_bus: Annotated[str | None, Option(help="Keep this bus and what it feeds.")] = None,
    slack_voltage_pu: Annotated[float | None, Option(help="In place of the file's.")] = None,
    min_voltage_pu: Annotated[float | None, Option(help="For every bus.")] = None,
    max_voltage_pu: Annotated[float | None, Option(help="For every bus.")] = None,
) -> None:
    """Print another tool's feeder as a network, in JSON."""
    from app.formats.feeders.reader import FeederOptions, read_feeder_paths

    options = {
        "replace_loads": replace_loads,
        "load_scale": load_scale,
        "generation_scale": generation_scale,
        "slack_bus": slack_bus,
        "slack_voltage_pu": slack_voltage_pu,
        "min_voltage_pu": min_voltage_pu,
        "max_voltage_pu": max_voltage_pu,
    }
    converted = read_feeder_paths(files, validated_options(FeederOptions, options))
    print_warnings(converted.warnings)
    print_json(converted.network.model_dump(exclude_none=True))
