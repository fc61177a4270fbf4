"""The report's plots, as SVG. They are drawn narrow, so that they can be read on a phone."""

import io
import warnings
from base64 import b64encode
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import timedelta
from itertools import groupby
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm, Normalize
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from app.grid.tree import Array
from app.simulation.bills import RULES
from app.simulation.community import Study
from app.simulation.record import Records
from app.simulation.report.wording import WORLD_NAMES, Wording
from app.simulation.worlds import World

_COLOURS: dict[World, str] = {"alone": "#8a8f98", "one_price": "#e08a1e", "market": "#0b7285"}
_RULE_MARKS = {
    "uniform": ("o", "#0b7285"),
    "community": ("s", "#9c6ade"),
    "shares": ("^", "#e08a1e"),
}
_RED = "#c92a2a"
_MOST_LABELS = 24
_STYLE: Any = {
    "font.size": 10.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#8a8f98",
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "legend.columnspacing": 1.0,
    "legend.handletextpad": 0.4,
    "legend.handlelength": 1.0,
    "svg.hashsalt": "feedermarket",  # the same study gives the same file
    "text.parse_math": False,  # a name may hold a dollar sign
}


@contextmanager
def style() -> Iterator[None]:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def data_uri(figure: Figure) -> str:
    svg = io.BytesIO()
    figure.savefig(svg, format="svg", metadata={"Date": None})
    return "data:image/svg+xml;base64," + b64encode(svg.getvalue()).decode()


def time_outside_limits(study: Study, records: Records) -> Figure:
    by_month = study.days > 62
    groups = [f"{start:%b %Y}" if by_month else f"{start:%H}" for start in study.starts]
    labels = list(dict.fromkeys(groups)) if by_month else sorted(set(groups))
    position = {label: number for number, label in enumerate(labels)}
    group = np.array([position[label] for label in groups])
    figure, axes = _figure(4.4)
    for offset, (world, record) in enumerate(records.items(), -1):
        hours = np.bincount(group, record.outside_limits * study.community.hours)
        label = f"{WORLD_NAMES[world]}\n{hours.sum():,.6g} h"
        axes.bar(
            np.arange(len(hours)) + 0.28 * offset, hours, 0.28, color=_COLOURS[world], label=label
        )
    step = 1 if by_month else 3
    axes.set_xticks(range(0, len(labels), step), labels[::step], rotation=90 if by_month else 0)
    axes.set(xlabel="" if by_month else "Hour of the day", ylabel="Hours outside the limits")
    axes.set_ylim(0, max(axes.get_ylim()[1], 1))
    figure.legend(loc="outside upper center", ncols=len(records))
    return figure


def voltages(study: Study, records: Records) -> Figure:
    """From the lowest bus to the highest, by period, or by day in a long study."""
    by_day = study.days > 14
    keys = [start.date() if by_day else n for n, start in enumerate(study.starts)]
    firsts = [next(periods) for _, periods in groupby(range(len(keys)), keys.__getitem__)]
    times: Any = [study.starts[first].replace(tzinfo=None) for first in firsts]
    times.append(study.starts[-1].replace(tzinfo=None) + timedelta(hours=study.community.hours))
    figure = Figure((4.8, 4.4), layout="constrained")
    panels = figure.subplots(len(records), sharex=True, sharey=True)
    for axes, (world, record) in zip(panels, records.items(), strict=True):
        lowest_pu = np.fmin.reduceat(record.lowest_voltage_pu, firsts)
        highest_pu = np.fmax.reduceat(record.highest_voltage_pu, firsts)
        edges_pu = np.pad(
            [lowest_pu, highest_pu], [(0, 0), (0, 1)], "edge"
        )  # to the last step's end
        axes.fill_between(times, *edges_pu, step="post", color=_COLOURS[world], lw=0.3)
        for limit_pu in (study.network.min_voltage_pu, study.network.max_voltage_pu):
            axes.axhline(limit_pu, color=_RED, lw=0.9, ls="--")
        axes.set_title(WORLD_NAMES[world], loc="left", fontsize=10.5, pad=3)
        axes.margins(x=0)
    panels[1].set_ylabel("Voltage (pu)")
    locator = AutoDateLocator(minticks=3, maxticks=7)  # type: ignore[no-untyped-call]
    formatter = ConciseDateFormatter(locator, show_offset=False)  # type: ignore[no-untyped-call]
    panels[-1].xaxis.set(major_locator=locator, major_formatter=formatter)
    return figure


def prices(bus_ids: Sequence[str], by_hour: Array) -> Figure:
    """`by_hour` is [hour of the day, bus], and NaN for an hour that was not studied."""
    lowest, highest = np.nanmin(by_hour), np.nanmax(by_hour)
    margin = 0.01 if highest - lowest < 1e-6 else 0
    scale = Normalize(lowest - margin, highest + margin)
    return _by_bus_and_hour(bus_ids, by_hour, "Price per kWh", "viridis", scale)


def network_part(bus_ids: Sequence[str], by_hour: Array) -> Figure:
    return _by_bus_and_hour(
        bus_ids, by_hour, "The network's part, per kWh", "RdBu_r", CenteredNorm()
    )


def welfare(wording: Wording) -> Figure:
    figure, axes = _figure(3.2)
    sharing: tuple[World, ...] = ("one_price", "market")
    for side, world in zip((-0.19, 0.19), sharing, strict=True):
        figures = wording.summary.worlds[world]
        amounts = [figures.saving, figures.welfare_gain]
        bars = axes.bar(
            [side, 1 + side], amounts, 0.36, color=_COLOURS[world], label=WORLD_NAMES[world]
        )
        axes.bar_label(bars, [wording.figure(amount) for amount in amounts], padding=2)
    axes.axhline(0, color=_COLOURS["alone"], lw=0.9)
    axes.set_xticks([0, 1], ["Saved on bills", "Gain in welfare"])
    axes.set_ylabel(_in_currency("Against each home alone", wording))
    axes.margins(y=0.12)
    figure.legend(loc="outside upper center", ncols=2)
    return figure


def home_gains(wording: Wording) -> Figure:
    homes = sorted(wording.summary.homes, key=lambda home: -home.gains["uniform"])
    figure, axes = _figure(1.6 + 0.2 * min(len(homes), _MOST_LABELS))
    for rule in RULES:
        marker, colour = _RULE_MARKS[rule]
        gains = [home.gains[rule] for home in homes]
        axes.plot(gains, range(len(homes)), marker, color=colour, ms=5.5, alpha=0.8, label=rule)
    axes.axvline(0, color=_RED, lw=0.9, ls="--")
    _label_rows(axes, [home.id for home in homes])
    axes.set(
        ylim=(len(homes) - 0.5, -0.5), xlabel=_in_currency("Gain against being alone", wording)
    )
    axes.locator_params(axis="x", nbins=5)
    axes.grid(axis="y", color="#e9ecef")
    figure.legend(loc="outside upper center", ncols=len(RULES))
    return figure


def _by_bus_and_hour(
    bus_ids: Sequence[str], by_hour: Array, label: str, colours: str, scale: Normalize
) -> Figure:
    figure, axes = _figure(1.2 + 0.15 * min(max(len(bus_ids), 10), _MOST_LABELS))
    extent = (0, 24, len(bus_ids) - 0.5, -0.5)
    image = axes.imshow(
        by_hour.T, colours, scale, aspect="auto", extent=extent, interpolation="none"
    )
    _label_rows(axes, bus_ids)
    axes.set(xticks=range(0, 25, 6), xlabel="Hour of the day")
    figure.colorbar(image, label=label, aspect=30, pad=0.03)
    return figure


def _figure(height_inches: float) -> tuple[Figure, Axes]:
    figure = Figure((4.8, height_inches), layout="constrained")
    return figure, figure.subplots()


def _label_rows(axes: Axes, names: Sequence[str]) -> None:
    rows = range(0, len(names), -(-len(names) // _MOST_LABELS))
    axes.set_yticks(rows, [_short(names[row]) for row in rows], fontsize=9)


def _short(name: str) -> str:
    name = "".join(filter(str.isprintable, name))
    return name if len(name) <= 16 else f"{name[:7]}…{name[-8:]}"


def _in_currency(label: str, wording: Wording) -> str:
    return f"{label} ({wording.currency})" if wording.currency else label
