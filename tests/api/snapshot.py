"""Writes docs/openapi.json anew, unless that would hide a breaking change."""

import json
import sys

from app.api.service import build_api
from app.settings import Settings
from tests.api.compatibility import breaking_changes
from tests.shared import ROOT

SNAPSHOT = ROOT / "docs/openapi.json"


def current():
    return json.loads(json.dumps(build_api(Settings()).openapi()))


def released():
    return json.loads(SNAPSHOT.read_text())


if __name__ == "__main__":
    if broken := list(breaking_changes(released(), current())):
        sys.exit("\n".join(broken))
    SNAPSHOT.write_text(json.dumps(current(), indent=1) + "\n")
