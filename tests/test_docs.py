"""The docs' `sh` and `python` blocks run, page by page, and their links lead somewhere."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.server import Server, environment, run_command
from tests.shared import ROOT

PAGES = [ROOT / "README.md", ROOT / "client/README.md", *sorted(ROOT.glob("docs/*.md"))]
_BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def name_of(page):
    return str(page.relative_to(ROOT))


def script_of(page):
    """One shell for the page, so that a block can use what an earlier one has set."""
    steps = {"sh": str, "python": lambda code: f"python -c {shlex.quote(code)}\n"}
    return "".join(
        steps[kind](code) for kind, code in _BLOCK.findall(page.read_text()) if kind in steps
    )


def prose_of(page):
    return _BLOCK.sub("", page.read_text())


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", prose_of(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def run_page(page, folder, database_url):
    shutil.copytree(ROOT / "examples", folder / "examples")
    token = run_command("token", database_url=database_url).stdout.strip()
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    with Server(folder, database_url) as server:
        run = subprocess.run(
            ["bash", "-euo", "pipefail", "-c", script_of(page)],
            cwd=folder,
            env=environment() | {"URL": server.url, "TOKEN": token, "PATH": path},
            capture_output=True,
            text=True,
            timeout=600,
        )
    assert run.returncode == 0, run.stdout[-1000:] + run.stderr[-2000:]
    return run.stdout


@pytest.mark.skipif(not shutil.which("curl"), reason="there is no curl on PATH")
@pytest.mark.parametrize("page", list(filter(script_of, PAGES)), ids=name_of)
def test_the_examples_run(page, tmp_path, sqlite_url):
    printed = run_page(page, tmp_path, sqlite_url)
    if page.name == "first-period.md":
        shown = [
            '"price":0.42',
            '"nem_bill":"3.180000"',
            '"charge":"6.552000"',
            '"saving":"1.200000"',
        ]
        assert [figure for figure in shown if figure not in printed] == []


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_the_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose_of(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors_of(target), f"{path}#{anchor}"
