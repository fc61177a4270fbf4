"""Which bus each home is at."""

from collections import Counter
from collections.abc import Sequence
from itertools import cycle, islice

import numpy as np

from app.errors import InvalidError, listed, quoted
from app.formats.tables import read_table
from app.grid.feeder import Feeder
from app.grid.network import Network

_COLUMNS = {"id": ["home", "prosumer", "member"], "bus": ["bus id", "node"]}


def far_ends(network: Network, count: int) -> list[str]:
    """A bus for each home: the feeder's ends, the most resistance away first, then round again."""
    feeder = Feeder.from_network(network)
    tree = feeder.tree
    ends = np.flatnonzero(tree.end == np.arange(len(tree)) + 1)
    resistance = tree.sum_along_path(feeder.r_pu)[ends].round(12)
    farthest_first = ends[np.argsort(-resistance, kind="stable")]
    return [feeder.bus_ids[bus] for bus in islice(cycle(farthest_first), count)]


def read_placement(
    name: str, data: bytes, network: Network, home_ids: Sequence[str]
) -> tuple[list[str], list[str]]:
    """Each home's bus from a table of `id` and `bus`, which is a bus's id or name; and warnings."""
    table = read_table(data, name, _COLUMNS, required=_COLUMNS)
    names = Counter(bus.name for bus in network.buses)
    known = {bus.name: bus.id for bus in network.buses if bus.name and names[bus.name] == 1}
    known |= {bus.id: bus.id for bus in network.buses}
    bus_of: dict[str, str] = {}
    for row, (home, bus) in enumerate(zip(table.texts("id"), table.texts("bus"), strict=True)):
        if home is None or bus is None:
            raise InvalidError(f"{table.where(row)}: give both a home and its bus")
        if home in bus_of:
            raise InvalidError(f"{table.where(row)}: {quoted(home)} is placed twice")
        if bus not in known:
            raise InvalidError(
                f"{table.where(row, 'bus')}: the feeder has no bus {quoted(bus)}; "
                f"it has {listed(sorted(known), 5)}"
            )
        bus_of[home] = known[bus]
    if unplaced := [home for home in home_ids if home not in bus_of]:
        raise InvalidError(f"{name} gives no bus for the home {listed(unplaced)}")
    warnings = list(table.warnings)
    if strangers := sorted(bus_of.keys() - set(home_ids)):
        warnings.append(f"{name}: left out, since they have no profile: {listed(strangers)}")
    return [bus_of[home] for home in home_ids], warnings
