"""A user's file that is not a table, as bytes, text or JSON."""

from typing import Any

from app.documents import parse_json
from app.errors import InvalidError
from app.formats.tables.archives import File, unpack
from app.formats.tables.text import find_encoding


def text_of(file: File, most_bytes: int = -1) -> str:
    """With line feeds only. A byte that fits no encoding can only be in a remark or a name."""
    try:
        encoding, _ = find_encoding(file)
    except InvalidError:
        if b"\0" in file.head(1024):
            raise InvalidError(f"{file.name} is neither text nor a workbook") from None
        encoding = "utf-8"
    text = file.head(most_bytes).decode(encoding, errors="replace")
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\0")


def is_json(file: File) -> bool:
    start = file.head(1024).translate(None, b"\0\xef\xbb\xbf\xfe\xff \t\r\n")
    return start.startswith((b"{", b"[{", b"[]")) or has_suffix(file, ".json")


def has_suffix(file: File, suffix: str) -> bool:
    return file.name.strip('"').lower().endswith(suffix)


def files_in(name: str, data: bytes) -> list[File]:
    """The files of an archive, or else the file itself."""
    if not data.strip():
        raise InvalidError(f"{name} is empty")
    return unpack(data, name)


def json_of(file: File) -> Any:
    try:
        return parse_json(file.head(-1))
    except InvalidError as error:
        raise InvalidError(f"{file.name}: {error}") from None
