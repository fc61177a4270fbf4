"""What a load balancer asks."""

from fastapi import APIRouter
from pydantic import BaseModel

from app.api.dependencies import Db
from app.market.health import require_ready

router = APIRouter(tags=["Health"])


class Health(BaseModel):
    status: str = "ok"


@router.get("/healthz")
async def is_alive() -> Health:
    """The process answers."""
    return Health()


@router.get("/readyz")
def is_ready(db: Db) -> Health:
    """The database answers too, and has this release's schema. Otherwise 503."""
    require_ready(db)
    return Health()
