"""What a prosumer's app imports."""

from feedermarket_client.bids import Bid, Devices, SetPoint, set_points
from feedermarket_client.devices import (
    Battery,
    Car,
    Device,
    ElasticLoad,
    FixedLoad,
    OnOffLoad,
    Solar,
)
from feedermarket_client.period import Period

__all__ = [
    "Battery",
    "Bid",
    "Car",
    "Device",
    "Devices",
    "ElasticLoad",
    "FixedLoad",
    "OnOffLoad",
    "Period",
    "SetPoint",
    "Solar",
    "set_points",
]
