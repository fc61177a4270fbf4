"""The folder that a study is written to."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import orjson

from app.errors import InvalidError
from app.simulation.community import Study
from app.simulation.inputs import Provenance
from app.simulation.record import Records
from app.simulation.report.page import report_html
from app.simulation.report.tables import csv_files
from app.simulation.report.wording import Wording


def study_files(
    study: Study, records: Records, wording: Wording, provenance: Provenance
) -> dict[str, bytes]:
    options = orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE | orjson.OPT_UTC_Z
    return {
        "report.html": report_html(study, records, wording, provenance).encode(),
        "summary.json": orjson.dumps(wording.summary, option=options),
        **csv_files(study, records, wording.summary),
    }


def require_writable(folder: Path) -> None:
    """Asked before the study runs, so that no one waits for a result that cannot be kept."""
    write_files(folder, {})


def write_files(folder: Path, files: dict[str, bytes]) -> None:
    """An earlier study's files are replaced only once all the new ones are on the disk."""
    with _writing_to(folder) as staging:
        for name, data in files.items():
            (staging / name).write_bytes(data)
        for name in files:
            (staging / name).replace(folder / name)


@contextmanager
def _writing_to(folder: Path) -> Iterator[Path]:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(prefix=".", dir=folder) as staging:
            yield Path(staging)
    except FileExistsError:
        raise InvalidError(f"cannot write to {folder}: it is a file, not a folder") from None
    except OSError as error:
        raise InvalidError(
            f"cannot write to {error.filename2 or folder}: {error.strerror}"
        ) from None
