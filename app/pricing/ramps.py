"""Where a sum of ramps reaches a height, exactly: the root of a rising, piecewise linear curve."""

import numpy as np

from app.grid.tree import Array


def last_point_below(start: Array, stop: Array, slope: Array, height: float, blur: float) -> float:
    """The last x at which Σ slope · (clip(x, start, stop) − start) is at most `height`.

    That is inf if the sum never passes it. A level stretch within `blur` above it counts too.
    """
    knots = np.concatenate([start, stop])
    order = knots.argsort()
    knots = knots[order]
    rising = np.where(order < len(start), 1, -1).cumsum() > 0
    slope_after = np.concatenate([slope, -slope])[order].cumsum().clip(min=0) * rising
    heights = np.concatenate([[0], (slope_after[:-1] * (knots[1:] - knots[:-1])).cumsum()])
    last = max(int(heights.searchsorted(height + blur, side="right")) - 1, 0)
    if last >= len(knots) - 1:
        return np.inf
    short = height - heights[last]
    return float(knots[last] + (short / slope_after[last] if short > 0 else 0))
