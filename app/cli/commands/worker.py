from typing import Annotated

from typer import Exit, Option

from app.cli.database import migrated_database
from app.errors import InvalidError

EPILOG = "Set FEEDERMARKET_DATABASE_URL and FEEDERMARKET_BROKER_URL as they are for the server."


def run(
    concurrency: Annotated[
        int | None,
        Option(min=1, metavar="N", help="How many jobs at once. The default is one for each core."),
    ] = None,
) -> None:
    """Run a Celery worker, which takes clearings and settlements off the servers."""
    from app.logs import configure_logs
    from app.settings import read_settings
    from app.storage.database import Database
    from app.worker.tasks import celery_app, run_worker

    settings = read_settings()
    configure_logs(settings.log_level)
    if settings.broker_url is None:
        raise InvalidError(
            "a worker needs Redis and PostgreSQL: set FEEDERMARKET_BROKER_URL, like "
            "redis://host:6379/0, and FEEDERMARKET_DATABASE_URL as they are for the server. "
            "Without them, `feedermarket serve` does all the work itself"
        )
    celery = celery_app(settings)
    if not Database(settings.database_url).is_postgres:
        raise InvalidError(
            "a worker needs PostgreSQL: set FEEDERMARKET_DATABASE_URL as it is for the server"
        )
    with migrated_database():
        pass
    raise Exit(run_worker(celery, settings.database_url, concurrency))
