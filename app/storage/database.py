"""Connections and transactions, alike on SQLite and PostgreSQL."""

import hashlib
import selectors
import sqlite3
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, Self

from sqlalchemy import (
    URL,
    Connection,
    Engine,
    TextClause,
    create_engine,
    event,
    exc,
    make_url,
    text,
)

from app.errors import InvalidError, UnavailableError

_WAIT_SECONDS = 60
# Without them, a database whose machine has vanished holds up the clock for a quarter of an hour.
_POSTGRES_TIMEOUTS = {
    "connect_timeout": 10,
    "keepalives_idle": 10,
    "keepalives_interval": 5,
    "tcp_user_timeout": 30_000,
}

# For a single look, poll takes one system call where the default, epoll, takes four.
_Selector = getattr(selectors, "PollSelector", selectors.SelectSelector)


class Database:
    def __init__(self, url: str | URL) -> None:
        self.url = _checked_url(url)
        self.is_postgres = self.url.get_backend_name() == "postgresql"
        self.engine = _postgres_engine(self.url) if self.is_postgres else _sqlite_engine(self.url)
        # SQLite makes a waiting writer poll. Threads that queue here take their turns at once.
        self._sqlite_writer = threading.Lock()
        self.writes = 0  # committed by this process; tells a cache that it may be stale

    @classmethod
    def in_file(cls, path: Path) -> Self:
        return cls(URL.create("sqlite", database=str(path)))

    @property
    def file(self) -> Path | None:
        return None if self.is_postgres else Path(self.url.database or "").resolve()

    @contextmanager
    def read(self) -> Iterator[Connection]:
        """One consistent view of the data. It waits for no writer."""
        with self._connect() as connection:
            if self.is_postgres:
                connection.execution_options(isolation_level="REPEATABLE READ")
            else:
                connection.exec_driver_sql("BEGIN")
            yield connection
            connection.commit()  # a rollback would make psycopg forget its prepared statements

    @contextmanager
    def glance(self) -> Iterator[Connection]:
        """For reads that need no view in common, and so no round trips to begin and end one."""
        with self._connect() as connection:
            if self.is_postgres:
                connection.execution_options(isolation_level="AUTOCOMMIT")
            yield connection

    @contextmanager
    def write(self, *, dry_run: bool = False) -> Iterator[Connection]:
        """All or nothing: it commits when the block ends, unless it raised or is a dry run."""
        with self._writers_turn(), self._connect() as connection:
            if not self.is_postgres:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection
            if not dry_run:
                connection.commit()
                self.writes += 1

    def close(self) -> None:
        self.engine.dispose()

    @contextmanager
    def _connect(self) -> Iterator[Connection]:
        try:
            with self.engine.connect() as connection:
                yield connection
        except exc.TimeoutError as error:
            raise UnavailableError("the database is too busy; try again") from error
        except exc.DBAPIError as error:
            if not (error.connection_invalidated or _is_outage(error)):
                raise
            raise UnavailableError("the database is not available; try again") from error

    @contextmanager
    def _writers_turn(self) -> Iterator[None]:
        if self.is_postgres:
            yield
            return
        if not self._sqlite_writer.acquire(timeout=_WAIT_SECONDS):
            raise UnavailableError("the database is busy with a long write; try again")
        try:
            yield
        finally:
            self._sqlite_writer.release()


def lock(tx: Connection, *name: object, shared: bool = False) -> None:
    """Hold a named lock until the transaction ends. On SQLite a writer is alone already."""
    lock_all(tx, [name], shared=shared)


def lock_all(tx: Connection, names: Sequence[Sequence[object]], *, shared: bool = False) -> None:
    """Several locks, in order, for one round trip."""
    if tx.dialect.name == "postgresql":
        keys = {f"key{number}": _lock_key(name) for number, name in enumerate(names)}
        tx.execute(_locking(tuple(keys), shared), keys)


@cache
def _locking(keys: tuple[str, ...], shared: bool) -> TextClause:
    function = "pg_advisory_xact_lock_shared" if shared else "pg_advisory_xact_lock"
    return text("SELECT " + ", ".join(f"{function}(CAST(:{key} AS bigint))" for key in keys))


def _lock_key(name: Sequence[object]) -> int:
    digest = hashlib.blake2b("/".join(map(str, name)).encode(), digest_size=8).digest()
    return int.from_bytes(digest, signed=True)


def _is_outage(error: exc.DBAPIError) -> bool:
    if isinstance(error.orig, sqlite3.Error):
        # SQLite calls a mistake in a statement operational too.
        is_mistake = getattr(error.orig, "sqlite_errorcode", None) == sqlite3.SQLITE_ERROR
        return isinstance(error, exc.OperationalError) and not is_mistake
    return isinstance(error, exc.OperationalError)


def _checked_url(url: str | URL) -> URL:
    expected = (
        "FEEDERMARKET_DATABASE_URL must be like sqlite:///market.db or postgresql://host/name"
    )
    try:
        parsed = make_url(url)
    except (exc.ArgumentError, ValueError):
        raise InvalidError(expected) from None
    backend = parsed.drivername.partition("+")[0]
    if backend in ("postgres", "postgresql"):
        return parsed.set(drivername="postgresql+psycopg")
    if backend != "sqlite" or parsed.host or parsed.database in (None, "", ":memory:"):
        raise InvalidError(expected)
    return parsed.set(drivername="sqlite")


def _postgres_engine(url: URL) -> Engine:
    try:
        engine = create_engine(
            url,
            hide_parameters=True,  # or a failed statement would put a bid in the log
            pool_size=15,
            max_overflow=0,
            pool_timeout=_WAIT_SECONDS,
            connect_args={k: v for k, v in _POSTGRES_TIMEOUTS.items() if k not in url.query},
        )
    except ImportError:
        raise InvalidError(
            "PostgreSQL needs the postgres extra: in the checkout, pip install '.[postgres]'"
        ) from None

    @event.listens_for(engine, "checkout")
    def replace_if_closed(connection: Any, _record: Any, _proxy: Any) -> None:
        """An idle connection has nothing to read, unless the server has hung up on it."""
        with _Selector() as selector:
            selector.register(connection.fileno(), selectors.EVENT_READ)
            if selector.select(timeout=0):
                raise exc.DisconnectionError

    return engine


def _sqlite_engine(url: URL) -> Engine:
    engine = create_engine(
        url,
        hide_parameters=True,
        pool_size=40,
        max_overflow=-1,
        # The driver would delay BEGIN, and a reader that turns writer then fails at once.
        connect_args={"isolation_level": None, "timeout": _WAIT_SECONDS},
    )

    @event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _record: Any) -> None:
        for setting in (
            "journal_mode=WAL",
            "synchronous=FULL",
            "foreign_keys=ON",
            "secure_delete=FAST",
        ):
            connection.execute(f"PRAGMA {setting}")

    return engine
