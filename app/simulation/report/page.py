"""The report: one HTML file that needs nothing else."""

from typing import NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined

from app.simulation import community
from app.simulation.bills import RULES
from app.simulation.community import Study
from app.simulation.inputs import Provenance
from app.simulation.record import Records
from app.simulation.report import plots
from app.simulation.report.bus_prices import BusPrices
from app.simulation.report.wording import WORLD_NAMES, Wording, counted


class _PricePlot(NamedTuple):
    caption: str
    image: str


def report_html(study: Study, records: Records, wording: Wording, provenance: Provenance) -> str:
    with plots.style():
        images = {
            "limits": plots.data_uri(plots.time_outside_limits(study, records)),
            "voltages": plots.data_uri(plots.voltages(study, records)),
            "welfare": plots.data_uri(plots.welfare(wording)),
            "homes": plots.data_uri(plots.home_gains(wording)),
        }
        price_plots = _price_plots(study, BusPrices.of(study, records["market"]))
    templates = Environment(
        loader=PackageLoader(__package__, ""),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return templates.get_template("report.html").render(
        study=study,
        summary=wording.summary,
        wording=wording,
        provenance=provenance,
        images=images,
        price_plots=price_plots,
        world_names=WORLD_NAMES,
        rules=RULES,
        equipment=community,
        counted=counted,
    )


def _price_plots(study: Study, prices: BusPrices) -> list[_PricePlot]:
    mean_price, mean_part = prices.by_hour(prices.price), prices.by_hour(prices.network_part)
    figures = {"The mean price.": plots.prices(prices.bus_ids, mean_price)}
    if prices.network_part.any():
        caption = "What the feeder's limits add to the mean price, or take off it."
        figures[caption] = plots.network_part(prices.bus_ids, mean_part)
    for verb, direction in (("raised", 1), ("lowered", -1)):
        if study.days > 1.5 and (day := prices.day_most_moved(direction)):
            caption = f"{day.day} {day:%B %Y}, when the limits {verb} prices most."
            part = prices.by_hour(prices.network_part, day)
            figures[caption] = plots.network_part(prices.bus_ids, part)
    return [_PricePlot(caption, plots.data_uri(figure)) for caption, figure in figures.items()]
