"""The price of a limit that cannot be met.

Its dual would grow without end. It is stopped where the limit's most effective member reaches
the cap or the floor, so that a member who can hardly help is hardly moved.
"""

import numpy as np

from app.grid.tree import Array, Mask
from app.pricing.sensitivity import CAPACITY, VOLTAGE, Sensitivity


def stopped_components(
    sensitivity: Sensitivity, side: Array, to_floor: float, to_cap: float
) -> Array:
    """The components [2, buses] that limits out of reach add to the energy price.

    `side` is 1 for a limit that needs less consumption and −1 for one that needs more.
    """
    tree = sensitivity.tree
    way = np.where(side > 0, to_cap, to_floor)
    # All members below a line are equally effective, so one price holds for all lines below it.
    line_side = side[CAPACITY][tree.nearest_above(side[CAPACITY] != 0)]

    # The most effective members for a bus's voltage are those below its last resistance in use.
    buses = np.flatnonzero(side[VOLTAGE])
    pinned_at = tree.nearest_above(sensitivity.resistance > 0)[buses]
    needed = line_side[pinned_at] != side[VOLTAGE][buses]  # else a line has moved them already
    pinned, level = np.zeros(len(tree), bool), np.zeros(len(tree))
    pinned[pinned_at[needed]] = True
    level[pinned_at[needed]] = way[VOLTAGE][buses[needed]]
    voltage = _spread(sensitivity, pinned, level)

    is_uppermost = line_side != np.append(0, line_side[tree.parent[1:]])
    capacity = np.where(line_side != 0, way[CAPACITY] - voltage, 0)
    return np.array([capacity[tree.nearest_above(is_uppermost)], voltage])


def _spread(sensitivity: Sensitivity, pinned: Mask, level: Array) -> Array:
    """The voltage component R·y that has the given level at the pinned buses, and y = 0 elsewhere.

    It spreads like a potential in a network of resistors that is earthed at the slack. One sweep
    up replaces each subtree by a conductance and a current, and one down gives the potentials.
    """
    parent, resistance = sensitivity.tree.parent.tolist(), sensitivity.resistance.tolist()
    is_pinned, potential = pinned.tolist(), level.tolist()
    conductance, current = [0.0] * len(parent), [0.0] * len(parent)
    on_the_way = sensitivity.tree.any_below(pinned)
    buses = np.flatnonzero(on_the_way)[1:].tolist()
    for bus in reversed(buses):
        if is_pinned[bus]:
            conductance[parent[bus]] += 1 / resistance[bus]
            current[parent[bus]] += potential[bus] / resistance[bus]
        else:
            passed_on = 1 / (1 + resistance[bus] * conductance[bus])
            conductance[parent[bus]] += passed_on * conductance[bus]
            current[parent[bus]] += passed_on * current[bus]
    for bus in buses:
        if not is_pinned[bus]:
            raised = potential[parent[bus]] + resistance[bus] * current[bus]
            potential[bus] = raised / (1 + resistance[bus] * conductance[bus])
    spread: Array = np.array(potential)[sensitivity.tree.nearest_above(on_the_way)]
    return spread
