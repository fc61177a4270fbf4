"""A PostgreSQL of the test's own, which it may crash."""

import os
import shutil
import subprocess
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.server import free_port
from tests.services import absent

_OWNER = "postgres" if os.geteuid() == 0 else None  # it refuses to run as root


class Cluster:
    def __init__(self, folder):
        self._programs, self._folder, self._port = _programs(), folder, free_port()
        self.url = f"postgresql://postgres@127.0.0.1:{self._port}/postgres"
        if _OWNER:
            shutil.chown(folder, _OWNER)
        self._run("initdb", "--username=postgres", "--auth=trust", "--encoding=UTF8", "--no-sync")

    def start(self):
        options = f"-h 127.0.0.1 -p {self._port} -k {self._folder}"
        self._run("pg_ctl", "start", "--timeout=120", "--log=log", f"--options={options}")

    def stop(self, mode, check=True):
        """The mode "immediate" is a crash: the next start recovers from the log."""
        self._run("pg_ctl", "stop", f"--mode={mode}", check=check)

    def _run(self, program, *arguments, check=True):
        command = [self._programs / program, f"--pgdata={self._folder}/data", *arguments]
        done = subprocess.run(command, user=_OWNER, cwd=self._folder, capture_output=True)
        assert not (check and done.returncode), done.stderr.decode()


@contextmanager
def private_cluster():
    with TemporaryDirectory(prefix="cluster-") as folder:
        cluster = Cluster(folder)
        try:
            cluster.start()
            yield cluster
        finally:
            cluster.stop("immediate", check=False)


def _programs():
    on_path, debians = shutil.which("initdb"), Path("/usr/lib/postgresql").glob("*/bin/initdb")
    initdb = on_path or max(debians, default=None) or absent("there is no initdb on PATH")
    return Path(initdb).resolve().parent
