"""Wires the service together."""

import pkgutil
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import cache
from importlib import import_module
from importlib.metadata import version

from fastapi import APIRouter, FastAPI
from fastapi.middleware.cors import CORSMiddleware
from fastapi_offline import FastAPIOffline

from app.api import routes
from app.api.broadcasts import Broadcasts
from app.api.openapi import openapi_document
from app.api.outlooks import Outlooks
from app.api.previews import Previews
from app.api.problems import answer_errors_with_problems
from app.api.requests import RequestLog
from app.api.throttle import Throttle
from app.settings import Settings
from app.storage.database import Database


def build_api(settings: Settings) -> FastAPI:
    """The API on a database that is migrated already."""
    app = FastAPIOffline(
        title="feedermarket",
        version=version("feedermarket"),
        redoc_url=None,
        static_url="/docs/assets",
        swagger_ui_parameters={"validatorUrl": None},
        lifespan=_lifespan,
    )
    app.state.settings = settings
    app.state.db = Database(settings.database_url)
    app.state.throttle = Throttle(settings.rate_limit)
    app.state.previews = Previews()
    app.state.outlooks = Outlooks(app.state.db)
    app.state.broadcasts = Broadcasts(app.state.db)
    # As one flat list, the routes are matched sooner than through nested routers.
    app.router.routes += [route for router in _routers() for route in router.routes]
    app.openapi = cache(lambda: openapi_document(app))  # type: ignore[method-assign]
    answer_errors_with_problems(app)
    app.add_middleware(RequestLog)
    if settings.cors_origins:
        app.add_middleware(
            CORSMiddleware,
            allow_origins=settings.cors_origins,
            allow_methods=["*"],
            allow_headers=["*"],
            expose_headers=["Content-Disposition", "Retry-After", "X-Request-Id"],
        )
    return app


def _routers() -> list[APIRouter]:
    modules = pkgutil.iter_modules(routes.__path__)
    return [import_module(f"{routes.__name__}.{module.name}").router for module in modules]


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    try:
        yield
    finally:
        app.state.previews.close()
        app.state.outlooks.close()
        app.state.db.close()
