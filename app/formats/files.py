"""A user's file that is not a table, as bytes, text or JSON."""

from pathlib import Path
from typing import Any

from app.documents import LARGEST_FILE_BYTES, parse_json
from app.errors import InvalidError, TooLargeError
from app.formats.tables.archives import File
from app.formats.tables.text import find_encoding


def read_path(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(LARGEST_FILE_BYTES + 1)
    except OSError as error:
        raise InvalidError(f"cannot read {path}: {error.strerror}") from None
    if len(data) > LARGEST_FILE_BYTES:
        raise TooLargeError(f"{path} is larger than the limit of 128 MiB; split it")
    return data


def text_of(file: File, most_bytes: int = -1) -> str:
    """With line feeds only. A byte that fits no encoding can only be in a remark or a name."""
    text = file.head(most_bytes).decode(find_encoding(file)[0], errors="replace")
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\0")


def is_json(file: File) -> bool:
    start = file.head(1024).translate(None, b"\0\xef\xbb\xbf\xfe\xff \t\r\n")
    return start.startswith((b"{", b"[{", b"[]"))


def json_of(file: File) -> Any:
    try:
        return parse_json(file.head(-1))
    except InvalidError as error:
        raise InvalidError(f"{file.name}: {error}") from None
