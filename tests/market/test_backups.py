import stat
from contextlib import closing

import pytest
from fastapi.testclient import TestClient
from sqlalchemy import select

from app.api.service import build_api
from app.errors import ConflictError, InvalidError
from app.market.backups import back_up, restore
from app.market.health import require_ready
from app.settings import Settings
from app.storage.copying import has_rows
from app.storage.database import Database
from app.storage.migrate import migrate, stored_revision
from app.storage.schema import all_tables
from app.storage.sole_use import sole_use
from tests.ledger import run_period
from tests.server import run_command
from tests.services import postgres_database
from tests.street import NOON, Street, bearer, ok
from tests.traffic import Traffic


@pytest.fixture(params=["to_sqlite", "to_postgres"])
def new_url(request, tmp_path):
    if request.param == "to_sqlite":
        yield f"sqlite:///{tmp_path / 'new.db'}"
    else:
        with postgres_database() as url:
            yield url


@pytest.fixture
def new_db(new_url):
    with closing(Database(new_url)) as db:
        yield db


@pytest.fixture
def file(tmp_path):
    return tmp_path / "June's 100% backup?.db"


def every_row(db):
    with db.read() as tx:
        return {
            name: tx.execute(select(table).order_by(*table.primary_key)).all()
            for name, table in all_tables().tables.items()
        }


def test_a_restored_database_has_every_row_and_takes_new_ones(
    db, clock, scheduled, host_token, file, new_url, new_db
):
    scheduled.join("barn", name='Zoë\t"O\\N"', share=0.1 + 0.2)
    ok(scheduled.bid())
    ok(scheduled.post(f"periods/{NOON}/rounds"))
    run_period(scheduled, farm=15, barn=-1.5)
    run_period(scheduled, farm=14, barn=-1.5)
    back_up(db, file)
    taken = file.read_bytes()
    restore(new_db, file)
    assert every_row(new_db) == every_row(db)
    assert (file.read_bytes(), stat.S_IMODE(file.stat().st_mode)) == (taken, 0o600)
    with TestClient(build_api(Settings(database_url=new_url)), headers=bearer(host_token)) as api:
        assert run_period(Street(api, id="lane").wired(), farm=1)["nem_bill"] == "0.300000"


def test_a_backup_taken_while_the_server_writes_is_one_moment(
    tmp_path, database_url, server, host_token, file
):
    with server.client(host_token) as client, Traffic(client) as traffic:
        traffic.wait_until_sending("settlement")
        before = {start: dict(done) for start, done in list(traffic.confirmed.items())}
        done = run_command("backup", file, database_url=database_url)
        assert done.returncode == 0, done.stderr
    assert len(traffic.confirmed) > len(before)
    restored_url = f"sqlite:///{tmp_path / 'restored.db'}"
    done = run_command("restore", file, database_url=restored_url)
    assert done.returncode == 0, done.stderr
    restored = build_api(Settings(database_url=restored_url))
    with TestClient(restored, headers=bearer(host_token)) as traffic.street.client:
        traffic.confirmed = {start: before.get(start, {}) for start in traffic.confirmed}
        traffic.check()


def test_a_backup_from_an_earlier_release_is_brought_up_to_date(blank_database_url, file, tmp_path):
    with closing(Database(blank_database_url)) as old:
        migrate(old, "0001")
        with old.write() as tx:
            tx.exec_driver_sql("INSERT INTO markets (id, terms) VALUES ('street', '{}')")
        back_up(old, file)
        with old.read() as tx:
            assert stored_revision(tx) == "0001"
    with closing(Database.in_file(tmp_path / "new.db")) as new:
        restore(new, file)
        require_ready(new)
        assert [market.id for market in every_row(new)["markets"]] == ["street"]


def test_nothing_is_ever_overwritten(db, street, file):
    back_up(db, file)
    with pytest.raises(ConflictError, match="exists; name a new file"):
        back_up(db, file)
    with pytest.raises(ConflictError, match="holds data"):
        restore(db, file)


def test_a_database_that_was_never_used_is_not_taken_for_a_backup(new_db, file, tmp_path):
    with pytest.raises(ConflictError, match="there is nothing at"):
        back_up(new_db, file)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("backend", ["sqlite"])
def test_a_file_that_is_missing_or_damaged_is_refused(db, street, file, tmp_path):
    with pytest.raises(InvalidError, match=r"cannot write .* No such file"):
        back_up(db, tmp_path / "nowhere" / "backup.db")
    back_up(db, file)
    whole = file.read_bytes()
    with closing(Database.in_file(tmp_path / "new.db")) as new:
        with sole_use(new), pytest.raises(ConflictError, match="stop it first"):
            restore(new, file)
        with pytest.raises(InvalidError, match="No such file"):
            restore(new, tmp_path / "absent.db")
        for content in (b"", b"prosumer,start\n" * 100, whole[: len(whole) // 2]):
            file.write_bytes(content)
            with pytest.raises(InvalidError, match="is damaged, or is not"):
                restore(new, file)
        with new.read() as tx:
            assert not has_rows(tx)
