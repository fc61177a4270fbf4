import errno
import logging
import signal
import socket
import sys
from contextlib import closing
from typing import TYPE_CHECKING, Annotated

from typer import Option

from app.cli.database import DATABASE_HELP, lacks_file
from app.errors import InvalidError

if TYPE_CHECKING:
    from app.settings import Settings

log = logging.getLogger(__name__)

EPILOG = DATABASE_HELP
_SHUTDOWN_SECONDS = 20


def run(
    host: Annotated[str, Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, Option(min=0, max=65535, help="The port to listen on.")] = 8000,
    workers: Annotated[int, Option(min=1, help="More than one needs PostgreSQL.")] = 1,
) -> None:
    """Migrate the database, serve the API and the dashboard, and run the clock."""
    from app.logs import configure_logs
    from app.settings import read_settings
    from app.storage.database import Database
    from app.storage.migrate import migrate
    from app.storage.sole_use import sole_use

    settings = read_settings()
    configure_logs(settings.log_level)
    db = Database(settings.database_url)
    _require_workable(settings, workers, db.is_postgres)
    with sole_use(db):
        _require_free(host, port)
        if lacks_file(db):
            log.info("making a new database at %s", db.file)
        with closing(db):
            migrate(db)
        _serve(host, port, workers)


def _require_workable(settings: "Settings", workers: int, is_postgres: bool) -> None:
    from app.worker.tasks import celery_app

    if workers > 1 and not is_postgres:
        raise InvalidError(
            "--workers: SQLite serves one process; set FEEDERMARKET_DATABASE_URL to PostgreSQL"
        )
    if settings.broker_url is not None:
        celery_app(settings).close()
        if not is_postgres:
            log.warning("FEEDERMARKET_BROKER_URL is not used: workers need PostgreSQL")


def _serve(host: str, port: int, workers: int) -> None:
    import uvicorn

    # Having shut down, uvicorn raises the signal again, which a supervisor would take for a crash.
    signal.signal(signal.SIGTERM, lambda _signal, _frame: sys.exit(0))
    uvicorn.run(
        "app.server:server_from_environment",
        factory=True,
        host=host,
        port=port,
        workers=workers,
        log_config=None,
        access_log=False,
        server_header=False,
        timeout_keep_alive=75,  # longer than a proxy's, which then never meets a closing socket
        timeout_graceful_shutdown=_SHUTDOWN_SECONDS,
        timeout_worker_healthcheck=60,
    )


def _require_free(host: str, port: int) -> None:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        socket.create_server((host, port), family=family).close()
    except OSError as error:
        option = "--port" if error.errno in (errno.EADDRINUSE, errno.EACCES) else "--host"
        raise InvalidError(
            f"cannot listen on {host}, port {port}: {error.strerror}; choose another with {option}"
        ) from None
