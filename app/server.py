"""One process of `feedermarket serve`."""

from fastapi import FastAPI

from app.api.service import build_api
from app.logs import configure_logs
from app.settings import Settings, read_settings


def build_server(settings: Settings) -> FastAPI:
    """The whole service, on a database that is migrated already."""
    return build_api(settings)


def server_from_environment() -> FastAPI:
    settings = read_settings()
    configure_logs(settings.log_level)
    return build_server(settings)
