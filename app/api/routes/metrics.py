"""What Prometheus asks."""

from dataclasses import dataclass

from fastapi import APIRouter
from fastapi.responses import PlainTextResponse
from prometheus_client import Metric, generate_latest

from app.api.dependencies import Db
from app.market.metrics import host_metrics
from app.storage.database import Database

router = APIRouter(tags=["Health"])

_MEDIA_TYPE = "text/plain; version=0.0.4; charset=utf-8"


@dataclass(frozen=True)
class _Collector:
    db: Database

    def collect(self) -> list[Metric]:
        return host_metrics(self.db)


@router.get("/metrics", response_class=PlainTextResponse)
def get_metrics(db: Db) -> PlainTextResponse:
    """Totals of the whole host in Prometheus' text format. Every process gives the same."""
    return PlainTextResponse(generate_latest(_Collector(db)), media_type=_MEDIA_TYPE)
