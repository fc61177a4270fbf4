import socket
from typing import Annotated

from typer import Option

from app.cli.database import migrated_database
from app.errors import InvalidError

_SHUTDOWN_SECONDS = 20


def run(
    host: Annotated[str, Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, Option(min=0, max=65535)] = 8000,
    workers: Annotated[int, Option(min=1, help="More than one needs PostgreSQL.")] = 1,
) -> None:
    """Migrate the database, serve the API and the dashboard, and run the clock."""
    import uvicorn

    from app.logs import configure_logs
    from app.settings import read_settings

    configure_logs(read_settings().log_level)
    _require_free(host, port)
    with migrated_database() as db:
        if workers > 1 and not db.is_postgres:
            raise InvalidError(
                "--workers: SQLite serves one process; set FEEDERMARKET_DATABASE_URL to PostgreSQL"
            )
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
        raise InvalidError(f"cannot listen on {host}, port {port}: {error.strerror}") from None
