"""The published feeders in ../shared/cases/large, and the same at ten times the size."""

import gzip
import json
from pathlib import Path
from typing import Any, TypeAlias

Json: TypeAlias = dict[str, Any]

LARGE_CASES = Path(__file__).parents[2] / "shared" / "cases" / "large"


def large_case(name: str) -> Json:
    case: Json = json.loads(gzip.decompress((LARGE_CASES / f"{name}.json.gz").read_bytes()))
    return case


def with_more_prosumers(case: Json, times: int = 10) -> Json:
    """Each prosumer split into equal parts, so the same limits bind. Of a town: 57,160."""

    def part_of(bid: Json) -> Json:
        devices = {name: [kwh / times for kwh in kwhs] for name, kwhs in bid["devices"].items()}
        return bid | {"generation_kwh": bid["generation_kwh"] / times, "devices": devices}

    prosumers = [
        prosumer | {"id": f"{prosumer['id']}.{part}", "bid": part_of(prosumer["bid"])}
        for prosumer in case["prosumers"]
        for part in range(times)
    ]
    return case | {"prosumers": prosumers}


def with_more_buses(case: Json, times: int = 10) -> Json:
    """Copies of the feeder on one slack bus, with their prosumers. Of a town: 62,051 buses."""
    network = case["network"]
    slack = network["slack_bus"]

    def copies(items: list[Json], *keys: str) -> list[Json]:
        return [
            item | {key: f"{copy}.{item[key]}" for key in keys if item[key] != slack}
            for copy in range(times)
            for item in items
        ]

    buses = [bus for bus in network["buses"] if bus["id"] == slack]
    buses += copies([bus for bus in network["buses"] if bus["id"] != slack], "id")
    lines = copies(network["lines"], "id", "from_bus", "to_bus")
    return case | {
        "network": network | {"buses": buses, "lines": lines},
        "prosumers": copies(case["prosumers"], "id", "bus"),
    }
