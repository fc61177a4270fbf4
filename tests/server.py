"""The real program, in processes of its own."""

import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress

import httpx

PROGRAM = [sys.executable, "-m", "app"]


def environment(**settings):
    """This process's environment, with these settings in the place of any of the user's."""
    inherited = {k: v for k, v in os.environ.items() if not k.startswith("FEEDERMARKET_")}
    return inherited | {f"FEEDERMARKET_{k.upper()}": str(v) for k, v in settings.items()}


def run_command(*arguments, cwd=None, **settings):
    command = [*PROGRAM, *map(str, arguments)]
    return subprocess.run(
        command, cwd=cwd, env=environment(**settings), capture_output=True, text=True, timeout=600
    )


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


class Server:
    """`feedermarket serve` on a free port. It can be stopped or killed, and started again."""

    def __init__(self, folder, database_url, *arguments, program=(*PROGRAM, "serve"), **settings):
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.log_path = folder / f"server-{self.port}.log"
        self._command = [*program, "--port", str(self.port), *arguments]
        self._environment = environment(database_url=database_url, **settings)
        self._folder = folder

    def __enter__(self):
        return self.start()

    def __exit__(self, *_error):
        self.kill()

    def start(self):
        with self.log_path.open("ab") as log:
            self.process = subprocess.Popen(
                self._command,
                cwd=self._folder,
                env=self._environment,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        deadline = time.monotonic() + 180
        while self.process.poll() is None and time.monotonic() < deadline:
            with suppress(httpx.TransportError):
                if httpx.get(f"{self.url}/readyz").is_success:
                    return self
            time.sleep(0.1)
        self.kill()
        raise AssertionError(f"the server did not start:\n{self.log_path.read_text()}")

    def stop(self):
        self.process.terminate()
        return self.process.wait(60)

    def kill(self):
        with suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()

    def client(self, token):
        headers = {"Authorization": f"Bearer {token}"}
        # Threads share a client, and httpx may close a spare connection as one of them takes it.
        keep_all = httpx.Limits(max_keepalive_connections=None, keepalive_expiry=60)
        return httpx.Client(base_url=self.url, headers=headers, timeout=120, limits=keep_all)
