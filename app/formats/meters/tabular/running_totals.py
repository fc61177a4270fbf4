"""Running totals: telling them from the energy of intervals, and taking their differences."""

from collections import Counter
from typing import Literal

import numpy as np

from app.errors import InvalidError, quoted
from app.formats.meters.options import ValueKind
from app.formats.meters.report import Warnings
from app.formats.meters.series import MOST_SERIES, Collector, Floats, Intervals, Mask, firsts_of

_MOST_SERIES_JUDGED = 200
_HIGH_KWH = 20  # more than a home uses in any interval, and less than most registers show

_Verdict = Literal["intervals", "totals", "doubtful", "standing", "rising", "flat"]


def find_value_kind(
    stamped: Intervals, collector: Collector, *, said: bool, has_ends: bool
) -> ValueKind:
    """Judged by how the numbers move. `said` is whether the headings speak of totals."""
    firsts = np.flatnonzero(firsts_of(stamped.series))[: _MOST_SERIES_JUDGED + 1]
    series = np.split(stamped.value, firsts[1:])[:_MOST_SERIES_JUDGED]
    verdicts = [_verdict(kwh[~np.isnan(kwh)], said=said) for kwh in series]
    votes = Counter(verdicts)
    if votes["intervals"] > 3 * votes["totals"]:
        return "intervals"
    if votes["totals"] > 3 * votes["intervals"] or (votes["standing"] and votes["rising"]):
        return "totals"
    odd = [n for n, verdict in enumerate(verdicts) if verdict in ("totals", "doubtful", "standing")]
    if not odd or (has_ends and not votes["totals"]):
        return "totals" if said else "intervals"
    _, channel = collector.series[stamped.series[firsts[odd[0]]]]
    raise InvalidError(
        f"{channel.source}: {quoted(channel.name)} could be a running total or the energy of each "
        "interval; set `values=totals` or `values=intervals`"
    )


def _verdict(kwh: Floats, *, said: bool) -> _Verdict:
    """A total hardly ever falls, and stands far above its own steps."""
    steps = np.diff(kwh)
    rises, falls = int((steps > 0).sum()), int((steps < 0).sum())
    if not rises and not falls:
        is_standing_total = len(kwh) > 1 and kwh[0] >= _HIGH_KWH and kwh[0] % 1 > 0
        return "standing" if is_standing_total else "flat"
    restarts = int((kwh[1:] < kwh[:-1] / 2).sum())
    is_steady = rises > 0 and falls - restarts <= rises // 50 and restarts <= 1 + rises // 50
    height = kwh[0] / np.median(steps[steps > 0] if rises else -steps[steps < 0])
    is_high = kwh[0] >= _HIGH_KWH
    if is_steady and (said or (is_high and (height >= 50 or rises >= 8))):
        return "totals"
    if rises >= falls and (said or (is_high and height >= 500)) and falls <= 1 + rises // 10:
        return "totals"
    if is_high and height >= 500:
        return "doubtful"
    if is_steady and (rises >= 12 or (kwh[0] >= 5 and height >= 5 and rises > 1)):
        return "doubtful"
    return "intervals" if falls else "rising"


def differences(totals: Intervals, collector: Collector, warnings: Warnings) -> Intervals:
    """The energy between each total and the next. Where one falls, that is unknown."""
    is_bridged = _is_between_totals(totals)
    bridged = np.flatnonzero(is_bridged)
    warnings.count(
        "missing running totals, each of which makes one longer interval",
        len(bridged),
        lambda n: collector.describe(totals, bridged[n]),
    )
    totals = totals[~is_bridged]
    later = np.flatnonzero(~firsts_of(totals.series))
    kwh = np.round(totals.value[later] - totals.value[later - 1], 6)
    falls = later[kwh < 0]
    warnings.count(
        "running totals that fall (a new meter?), whose intervals are left out",
        len(falls),
        lambda n: (
            f"{collector.describe(totals, falls[n])} from {totals.value[falls[n] - 1]:.10g} "
            f"to {totals.value[falls[n]]:.10g} kWh"
        ),
    )
    # After a stray low value, the way back up is not energy that anyone used.
    is_rebound = np.zeros(len(kwh), np.bool_)
    fell = np.flatnonzero((kwh[:-1] < 0) & (np.diff(later) == 1))
    is_rebound[fell + 1] = kwh[fell + 1] >= -kwh[fell]
    kwh[(kwh < 0) | is_rebound] = np.nan
    return Intervals(
        totals.series[later], totals.row[later], totals.start[later - 1], totals.start[later], kwh
    )


def _is_between_totals(totals: Intervals) -> Mask:
    """The empty cells that have a total both before and after them in their series."""
    is_empty = np.isnan(totals.value)
    before = np.maximum.accumulate(np.where(is_empty, -1, totals.series))
    after = np.minimum.accumulate(np.where(is_empty, MOST_SERIES, totals.series)[::-1])[::-1]
    return is_empty & np.equal(before, after)
