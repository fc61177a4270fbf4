"""One process of `feedermarket serve`."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from fastapi import APIRouter, FastAPI

from app.api.service import build_api
from app.dashboard.serving import mount_dashboard
from app.logs import configure_logs
from app.settings import Settings, read_settings
from app.worker.clock import Clock


def build_server(settings: Settings) -> FastAPI:
    """The whole service, on a database that is migrated already."""
    app = build_api(settings)
    app.include_router(APIRouter(lifespan=_with_the_clock))
    mount_dashboard(app)
    return app


def server_from_environment() -> FastAPI:
    settings = read_settings()
    configure_logs(settings.log_level)
    return build_server(settings)


@asynccontextmanager
async def _with_the_clock(app: FastAPI) -> AsyncIterator[None]:
    with Clock(app.state.db, app.state.settings):
        yield
