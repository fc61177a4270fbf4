"""Small synthetic feeder files, and ways to look at what they become."""

import numpy as np
import pytest

from app.errors import InvalidError
from app.formats.feeders.reader import FeederOptions, read_feeder
from app.grid.ac import ac_flow
from app.grid.feeder import Feeder

BUSES = "id,nominal_kv,slack,background_kw\na,0.4,yes,\nb,0.4,,10\nc,0.4,,5\n"
LINES = "id,from_bus,to_bus,r_ohm,x_ohm\nab,a,b,0.1,0.02\nbc,b,c,0.2,0.04\n"


def convert(*contents, **options):
    files = [
        (f"file-{number}", content.encode() if isinstance(content, str) else content)
        for number, content in enumerate(contents, start=1)
    ]
    return read_feeder(files, FeederOptions(**options))


def refusal(*contents, **options):
    with pytest.raises(InvalidError) as caught:
        convert(*contents, **options)
    return str(caught.value)


def buses(converted):
    return {bus.id: bus for bus in converted.network.buses}


def lines(converted):
    return {line.id: line for line in converted.network.lines}


def voltages(converted):
    """The AC voltage of each bus under the background load."""
    feeder = Feeder.from_network(converted.network)
    flow = ac_flow(feeder, np.zeros(len(feeder.bus_ids)))
    return dict(zip(feeder.bus_ids, flow.voltage_pu.tolist(), strict=True))


def warns(result, *words):
    """Whether one warning holds all the words."""
    return any(all(word in warning for word in words) for warning in result.warnings)
