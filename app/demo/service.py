"""The real service, on a database that lasts as long as the demo."""

import signal
import socket
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import uvicorn

from app.errors import InvalidError
from app.market.tokens import issue_host_token
from app.server import build_server
from app.settings import Settings
from app.storage.database import Database
from app.storage.migrate import migrate

_HOST = "127.0.0.1"
_USUAL_PORT = 8000


@contextmanager
def temporary_service(port: int | None) -> Iterator[tuple[str, str]]:
    """Its URL and a host's token. With no port it takes the usual one, or else any that is free."""
    with _listener(port) as listener, TemporaryDirectory(prefix="feedermarket-demo-") as folder:
        # Defaults only: the environment may name a real market's database or broker.
        settings = Settings.model_construct(
            database_url=f"sqlite:///{Path(folder) / 'demo.db'}", rate_limit=0
        )
        with closing(Database(settings.database_url)) as db:
            migrate(db)
            token = issue_host_token(db).token
        config = uvicorn.Config(
            build_server(settings), log_level="error", timeout_graceful_shutdown=5
        )
        server = uvicorn.Server(config)
        thread = threading.Thread(target=server.run, args=([listener],))
        url = f"http://{_HOST}:{listener.getsockname()[1]}"
        thread.start()  # the socket is listening already, so early requests wait in its queue
        try:
            yield url, token
        finally:
            server.handle_exit(signal.SIGTERM, None)  # which also ends the event streams
            thread.join()


def _listener(port: int | None) -> socket.socket:
    if port is None:
        with suppress(OSError):
            return socket.create_server((_HOST, _USUAL_PORT))
    try:
        return socket.create_server((_HOST, port or 0))
    except OSError as error:
        raise InvalidError(f"--port: cannot listen on port {port}: {error.strerror}") from None
