import json
import socket
import subprocess
import sys

import pytest

from app.storage.database import Database
from app.storage.sole_use import sole_use
from tests.server import environment, run_command
from tests.shared import ROOT


def refusal(run):
    assert (run.returncode, run.stdout) == (2, "")
    assert "Traceback" not in run.stderr
    return run.stderr


def test_a_token_is_printed_alone_and_can_be_listed_and_revoked(tmp_path):
    made = run_command("token", "--role", "operator", "--name", "laptop", cwd=tmp_path)
    assert (made.stdout.count("\n"), made.stdout[:3]) == (1, "fm_")
    assert f"made a new database at {tmp_path / 'feedermarket.db'}" in made.stderr
    [listed] = json.loads(run_command("token", "--list", cwd=tmp_path).stdout)["items"]
    assert (listed["name"], listed["revoked_at"]) == ("laptop", None)
    assert run_command("token", "--revoke", listed["id"], cwd=tmp_path).stderr == ""
    assert json.loads(run_command("token", "--list", cwd=tmp_path).stdout)["items"][0]["revoked_at"]


@pytest.mark.parametrize(
    ("arguments", "settings", "cause"),
    [
        (["token", "--role", "dso"], {}, "belong to one market"),
        (["token", "--expires-at", "soon"], {}, "error: --expires-at: "),
        (["token", "--expires-at", "2020-01-01T00:00Z"], {}, "--expires-at: is in the past"),
        (["worker"], {}, "a worker needs Redis and PostgreSQL"),
        (["serve", "--workers", "2"], {}, "PostgreSQL"),
        (["migrate"], {"database_url": "mysql://localhost/x"}, "FEEDERMARKET_DATABASE_URL"),
        (["migrate"], {"database_url": "sqlite:///absent/market.db"}, "unable to open"),
        (["migrate"], {"rate_limit": "fast"}, "FEEDERMARKET_RATE_LIMIT"),
    ],
)
def test_bad_input_exits_2_with_its_cause(tmp_path, arguments, settings, cause):
    if arguments[0] == "serve":
        arguments = [*arguments, "--port", "0"]
    assert cause in refusal(run_command(*arguments, cwd=tmp_path, **settings))


def test_a_file_that_is_no_database_is_left_as_it_is(tmp_path):
    (tmp_path / "feedermarket.db").write_text("my notes" * 100)
    assert "not a database" in refusal(run_command("migrate", cwd=tmp_path))
    assert (tmp_path / "feedermarket.db").read_text() == "my notes" * 100


def test_a_port_in_use_is_named(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        message = refusal(run_command("serve", "--port", port, cwd=tmp_path))
    assert f"port {port}" in message
    assert "choose another with --port" in message


@pytest.mark.parametrize("arguments", [["--list"], ["--revoke", "abc"]])
def test_tokens_are_not_looked_for_in_a_database_that_is_not_there(tmp_path, arguments):
    assert "there is no database at" in refusal(run_command("token", *arguments, cwd=tmp_path))
    assert list(tmp_path.iterdir()) == []


def test_a_restore_over_data_asks_for_a_new_database_not_for_the_server_to_stop(tmp_path):
    run_command("token", cwd=tmp_path)
    run_command("backup", "backup.db", cwd=tmp_path)
    with sole_use(Database.in_file(tmp_path / "feedermarket.db")):
        message = refusal(run_command("restore", "backup.db", cwd=tmp_path))
    assert "FEEDERMARKET_DATABASE_URL=sqlite:///restored.db" in message
    assert "stop" not in message
    restored = run_command("restore", "backup.db", cwd=tmp_path, database_url="sqlite:///new.db")
    assert restored.returncode == 0


def test_a_process_that_only_takes_bids_imports_no_solver(sqlite_url):
    script = """if True:
        import sys
        from fastapi.testclient import TestClient
        from app.market.tokens import issue_host_token
        from app.server import server_from_environment
        from tests.street import Street, bearer, ok

        app = server_from_environment()
        with TestClient(app, headers=bearer(issue_host_token(app.state.db).token)) as client:
            ok(Street(client).wired().bid())
        print(sorted({"cvxpy", "power_grid_model", "matplotlib", "pandas"} & set(sys.modules)))
    """
    settings = environment(database_url=sqlite_url)
    run = subprocess.run(
        [sys.executable, "-c", script], env=settings, cwd=ROOT, capture_output=True
    )
    assert run.stdout == b"[]\n", run.stderr
