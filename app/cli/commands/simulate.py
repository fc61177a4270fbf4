"""`feedermarket simulate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from app.cli.console import print_warnings
from app.cli.options import validated_options

if TYPE_CHECKING:
    from app.simulation.community import Study
    from app.simulation.record import Records


def _option(panel: str, text: str, *names: str, metavar: str | None = None) -> Any:
    return Option(*names, help=text, metavar=metavar, rich_help_panel=panel)


def run(
    out: Annotated[
        Path, Option(metavar="DIR", help="The folder for report.html, summary.json and CSV files.")
    ],
    start: Annotated[
        str | None, Option(metavar="DATE", help="The first local day, as 2026-06-01.")
    ] = None,
    days: Annotated[int | None, Option(help="Up to 366; else all that the data holds.")] = None,
    timezone: Annotated[str | None, Option(help="The local clock; else that of the files.")] = None,
    currency: Annotated[str, Option(help="A label for amounts, such as EUR.")] = "",
    cores: Annotated[int | None, Option(min=1, help="Else all. It changes no result.")] = None,
    network: Annotated[
        list[Path] | None,
        _option(
            "Feeder",
            "What convert-network reads or prints, or ieee13; else a weak street.",
            metavar="FILE",
        ),
    ] = None,
    replace_loads: Annotated[
        bool, _option("Feeder", "The homes replace the file's loads.", "--replace-loads")
    ] = False,
    load_scale: Annotated[float, _option("Feeder", "Multiplies the file's loads.")] = 1.0,
    min_voltage_pu: Annotated[float | None, _option("Feeder", "For every bus.")] = None,
    max_voltage_pu: Annotated[float | None, _option("Feeder", "For every bus.")] = None,
    slack_bus: Annotated[str | None, _option("Feeder", "Keep this bus and what it feeds.")] = None,
    slack_voltage_pu: Annotated[float | None, _option("Feeder", "In place of the file's.")] = None,
    placement: Annotated[
        Path | None,
        _option("Feeder", "A table of id and bus; else homes take the far ends.", metavar="FILE"),
    ] = None,
    profiles: Annotated[
        Path | None,
        _option("Homes", "A folder with a table of each home; else synthetic ones.", metavar="DIR"),
    ] = None,
    homes: Annotated[
        int | None, _option("Homes", "How many synthetic homes; else 17.", metavar="N")
    ] = None,
    period_minutes: Annotated[int | None, _option("Homes", "Of synthetic homes; else 60.")] = None,
    seed: Annotated[int | None, _option("Homes", "Of synthetic homes; else 0.")] = None,
    scale: Annotated[float, _option("Homes", "How many like homes each stands for.")] = 1.0,
    elasticity: Annotated[
        float, _option("Homes", "Percent less load per percent of price.")
    ] = 0.21,
    batteries: Annotated[int, _option("Homes", "How many homes have a battery.", metavar="N")] = 0,
    cars: Annotated[int, _option("Homes", "How many homes have an electric car.", metavar="N")] = 0,
    rates: Annotated[
        Path | None,
        _option("Prices", "A table of rates, a tariff or a URDB record.", metavar="FILE"),
    ] = None,
    export_rate: Annotated[float | None, _option("Prices", "In place of the file's.")] = None,
    tier: Annotated[int | None, _option("Prices", "Which tier of a tiered tariff.")] = None,
    price_floor: Annotated[float | None, _option("Prices", "Else minus the mean rate.")] = None,
    price_cap: Annotated[float | None, _option("Prices", "Else 3 times the highest rate.")] = None,
) -> None:
    """Compare homes alone, at one price and in this market, over a day to a year."""
    from app.simulation.community import Assumptions
    from app.simulation.inputs import Inputs, load_study
    from app.simulation.report.folder import require_writable, study_files, write_files
    from app.simulation.report.wording import Wording
    from app.simulation.summary import Summary

    inputs = {
        "network": network or [],
        "feeder": {
            "replace_loads": replace_loads,
            "load_scale": load_scale,
            "min_voltage_pu": min_voltage_pu,
            "max_voltage_pu": max_voltage_pu,
            "slack_bus": slack_bus,
            "slack_voltage_pu": slack_voltage_pu,
        },
        "profiles": profiles,
        "placement": placement,
        "rates": rates,
        "export_rate": export_rate,
        "tier": tier,
        "timezone": timezone,
        "start": start,
        "days": days,
        "homes": homes,
        "period_minutes": period_minutes,
        "seed": seed,
    }
    assumptions = {
        "elasticity": elasticity,
        "batteries": batteries,
        "cars": cars,
        "scale": scale,
        "price_floor": price_floor,
        "price_cap": price_cap,
    }
    study, provenance = load_study(
        validated_options(Inputs, inputs), validated_options(Assumptions, assumptions)
    )
    require_writable(out)
    print_warnings(provenance.warnings)
    records = _run_with_progress(study, cores)
    wording = Wording(Summary.of(study, records), currency)
    write_files(out, study_files(study, records, wording, provenance))
    print(wording.headline(), *wording.points(), f"Report: {out / 'report.html'}", sep="\n")


def _run_with_progress(study: "Study", cores: int | None) -> "Records":
    from rich.console import Console
    from rich.progress import Progress

    from app.simulation.runner import run_study
    from app.simulation.worlds import WORLDS

    with Progress(console=Console(stderr=True)) as progress:
        task = progress.add_task("Simulating", total=len(WORLDS) * len(study.starts))
        return run_study(study, cores, lambda periods: progress.advance(task, periods))
