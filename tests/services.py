"""The PostgreSQL, Redis and browser of this machine, and what a test does where one is absent."""

import os
import secrets
import shutil
from contextlib import contextmanager
from functools import cache

import pytest
from sqlalchemy import create_engine, exc, make_url

POSTGRES_URL = make_url(
    os.environ.get("TEST_POSTGRES_URL", "postgresql://postgres@127.0.0.1:5432/postgres")
)
REDIS_URL = os.environ.get("TEST_REDIS_URL", "redis://127.0.0.1:6379/0")


def absent(reason):
    """Skip the test, or fail it in a run that must have every service."""
    if os.environ.get("TEST_REQUIRE_SERVICES"):
        pytest.fail(f"{reason}, and TEST_REQUIRE_SERVICES is set")
    pytest.skip(reason)


@cache
def _postgres_admin():
    engine = create_engine(
        POSTGRES_URL.set(drivername="postgresql+psycopg"),
        isolation_level="AUTOCOMMIT",
        pool_pre_ping=True,
        connect_args={"connect_timeout": 5},
    )
    try:
        engine.connect().close()
    except exc.OperationalError:
        return None
    return engine


def has_postgres():
    return _postgres_admin() is not None


def require_postgres():
    if not has_postgres():
        absent(f"there is no PostgreSQL at {POSTGRES_URL}")


@contextmanager
def postgres_database():
    """The URL of a new, empty database, which is dropped afterwards."""
    require_postgres()
    name = f"feedermarket_test_{secrets.token_hex(6)}"
    with _postgres_admin().connect() as admin:
        admin.exec_driver_sql(f"CREATE DATABASE {name}")
    try:
        yield POSTGRES_URL.set(database=name).render_as_string(hide_password=False)
    finally:
        with _postgres_admin().connect() as admin:
            admin.exec_driver_sql(f"DROP DATABASE {name} WITH (FORCE)")


def require_redis():
    import redis

    try:
        with redis.Redis.from_url(REDIS_URL, socket_connect_timeout=5) as connection:
            connection.ping()
    except redis.ConnectionError:
        absent(f"there is no Redis at {REDIS_URL}")
    return REDIS_URL


def require_browser():
    """The path of Chromium."""
    names = ("chromium", "chromium-browser", "google-chrome")
    return next(filter(None, map(shutil.which, names)), None) or absent(
        "there is no Chromium on PATH"
    )
