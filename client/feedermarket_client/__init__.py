"""What a prosumer's app imports."""

from feedermarket_client.bids import Bid, Devices, SetPoint, set_points
from feedermarket_client.client import AsyncClient, Client
from feedermarket_client.devices import (
    Battery,
    Car,
    Device,
    ElasticLoad,
    FixedLoad,
    OnOffLoad,
    Solar,
)
from feedermarket_client.errors import (
    ClientError,
    ConflictError,
    NotFoundError,
    RefusedError,
    UnavailableError,
)
from feedermarket_client.period import Period
from feedermarket_client.replies import Dispatch, Market, Price, Query

__all__ = [
    "AsyncClient",
    "Battery",
    "Bid",
    "Car",
    "Client",
    "ClientError",
    "ConflictError",
    "Device",
    "Devices",
    "Dispatch",
    "ElasticLoad",
    "FixedLoad",
    "Market",
    "NotFoundError",
    "OnOffLoad",
    "Period",
    "Price",
    "Query",
    "RefusedError",
    "SetPoint",
    "Solar",
    "UnavailableError",
    "set_points",
]
