"""The demo's outcome, for a person to read."""

from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal

import numpy as np
from rich import box
from rich.console import RenderableType
from rich.table import Column, Table

from app.demo.community import Community
from app.demo.outcome import Hour, Json, Outcome
from app.demo.players import CURRENCY

_TOLERANCE_PU = 1e-4


def report(community: Community, outcome: Outcome) -> Iterator[RenderableType]:
    first = outcome.hours[0].local_start
    offset = f" (UTC{first:%z})" if first.utcoffset() else ""
    clock = f"{community.zone} time{offset}"
    heading = f"{community.name}, played as yesterday, {first:%Y-%m-%d}, in {clock}"
    yield f"{heading}\n{community.provenance}"
    yield _regimes(outcome.hours)
    yield _bus_prices(community, outcome.hours)
    yield _voltages(community, outcome.hours)
    yield _bills(community, outcome.statements)
    yield _balance(outcome.balance)


def _regimes(hours: Sequence[Hour]) -> Table:
    rows = (
        [
            f"{hour.local_start:%H:%M}",
            hour.result["regime"],
            _limits(hour.result),
            f"{hour.result['net_kwh']:z,.1f}",
            f"{hour.result['energy_price']:z.3f}",
            _span(hour.result["lowest_price"], hour.result["highest_price"]),
        ]
        for hour in hours
    )
    words, figures = ["Hour", "Regime", "At a limit"], ["Net kWh", "Energy price", "Bus prices"]
    return _table(f"Regimes, with prices in {CURRENCY} per kWh", words, figures, rows)


def _bus_prices(community: Community, hours: Sequence[Hour]) -> Table:
    prices = [{bus["id"]: bus["price"] for bus in hour.result["buses"]} for hour in hours]
    rows = (
        [bus, *(f"{pick(hour[bus] for hour in prices):z.3f}" for pick in (min, max))]
        for bus in sorted({home.bus for home in community.homes})
    )
    return _table("Price range at the members' buses", ["Bus"], ["Lowest", "Highest"], rows)


def _voltages(community: Community, hours: Sequence[Hour]) -> Table:
    floor, ceiling = community.network.min_voltage_pu, community.network.max_voltage_pu

    def row(name: str, voltages_pu: Sequence[Sequence[float]]) -> list[str]:
        pu = np.array(voltages_pu)
        # NaN, where the feeder cannot carry the load at all, counts as outside.
        inside = ((pu >= floor - _TOLERANCE_PU) & (pu <= ceiling + _TOLERANCE_PU)).all(axis=1)
        extremes = (f"{pick.reduce(pu, axis=None):.4f}" for pick in (np.fmin, np.fmax))
        return [name, *extremes, str(np.count_nonzero(~inside))]

    rows = [
        row("With locational prices", [hour.voltages_pu for hour in hours]),
        row("Without: one price for all", [hour.one_price_voltages_pu for hour in hours]),
    ]
    title = f"Voltage range in pu, by AC power flow; the band is {floor} to {ceiling}"
    return _table(title, [""], ["Lowest", "Highest", "Hours outside"], rows)


def _bills(community: Community, statements: Sequence[Json]) -> Table:
    homes = {home.id: home for home in community.homes}
    rows = (
        [
            line["prosumer"],
            homes[line["prosumer"]].bus,
            *(f"{line[energy]:,.1f}" for energy in ("import_kwh", "export_kwh")),
            *(
                f"{Decimal(line[amount]):z,.2f}"
                for amount in ("total", "standalone_bill", "saving")
            ),
        ]
        for line in statements
    )
    figures = ["Import kWh", "Export kWh", "Bill", "Alone", "Saving"]
    return _table(
        f"Bills in {CURRENCY}; a negative one is paid out", ["Member", "Bus"], figures, rows
    )


def _balance(balance: Json) -> Table:
    amounts = {
        "Members' payments": "payments",
        "The grid's NEM bill": "nem_bill",
        "Operator's balance": "balance",
    }
    rows = ([name, balance[key]] for name, key in amounts.items())
    return _table("Settlement", [""], [CURRENCY], rows)


def _limits(result: Json) -> str:
    if result["violations"]:
        return "VIOLATED"
    return ", ".join(sorted({limit["kind"] for limit in result["binding"]}))


def _span(lowest: float, highest: float) -> str:
    return f"{lowest:z.3f}" if lowest == highest else f"{lowest:z.3f} to {highest:z.3f}"


def _table(
    title: str, words: Sequence[str], figures: Sequence[str], rows: Iterable[Sequence[str]]
) -> Table:
    table = Table(
        *words,
        *(Column(name, justify="right") for name in figures),
        title=title,
        title_justify="left",
        title_style="bold",
        box=box.SIMPLE_HEAD,
        show_edge=False,
        pad_edge=False,
        min_width=len(title),
    )
    for row in rows:
        table.add_row(*row)
    return table
