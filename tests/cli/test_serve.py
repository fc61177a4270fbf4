import json
import socket

from tests.clock import eventually
from tests.server import Server, free_port, run_command
from tests.street import TERMS


def test_sigterm_lets_a_request_finish_and_exits_cleanly(server, host_token):
    body = json.dumps(TERMS).encode()
    head = (
        f"POST /v1/markets HTTP/1.1\r\nHost: test\r\nAuthorization: Bearer {host_token}\r\n"
        f"Content-Length: {len(body)}\r\nExpect: 100-continue\r\n\r\n"
    )
    with socket.create_connection(("127.0.0.1", server.port), timeout=120) as connection:
        connection.sendall(head.encode())
        assert connection.recv(1000).startswith(b"HTTP/1.1 100")
        server.process.terminate()
        eventually(lambda: "Shutting down" in server.log_path.read_text())
        connection.sendall(body)
        assert connection.recv(1000).startswith(b"HTTP/1.1 201")
    assert server.process.wait(60) == 0
    lines = map(json.loads, server.log_path.read_text().splitlines())
    assert {line["level"] for line in lines} == {"info"}


def test_several_processes_serve_one_postgresql_and_stop_together(tmp_path, postgres_url):
    with Server(tmp_path, postgres_url, "--workers", "2") as server:
        eventually(lambda: server.log_path.read_text().count("startup complete") == 2)
        assert server.stop() == 0
        assert server.log_path.read_text().count("shutdown complete") == 2


def test_a_second_server_on_one_sqlite_file_is_refused_by_whatever_name(tmp_path, sqlite_url):
    (tmp_path / "alias.db").symlink_to("market.db")
    with Server(tmp_path, sqlite_url):
        second = run_command(
            "serve", "--port", free_port(), cwd=tmp_path, database_url="sqlite:///alias.db"
        )
    assert second.returncode == 2
    assert "another `feedermarket serve` is using" in second.stderr


def test_several_processes_on_sqlite_are_refused(tmp_path):
    done = run_command("serve", "--workers", 2, cwd=tmp_path)
    assert done.returncode == 2
    assert "SQLite serves one process" in done.stderr
