"""A user's file that is not a table, as bytes, text or JSON."""

from typing import Any

from app.documents import ModelT, parse_json, validated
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


def only_file(name: str, data: bytes, content: str) -> File:
    files = files_in(name, data)
    if len(files) != 1:
        raise InvalidError(f"{name} holds {len(files)} files; give the one with {content}")
    return files[0]


def document_of(model: type[ModelT], value: object, name: str, expected: str) -> ModelT:
    """JSON whose keys are mostly unknown is of another kind, and its faults are not listed."""
    keys = value.keys() if isinstance(value, dict) else set[str]()
    if not keys or 2 * len(keys & model.model_fields.keys()) < len(keys):
        raise InvalidError(f"{name} is not {expected}")
    try:
        return validated(model, value)
    except InvalidError as error:
        raise InvalidError(f"{name}: {error}") from None


def json_of(file: File) -> Any:
    try:
        return parse_json(file.head(-1))
    except InvalidError as error:
        raise InvalidError(f"{file.name}: {error}") from None
