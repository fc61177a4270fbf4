"""Reading a request's body, and stopping as soon as it is past its limit."""

import hashlib
from collections.abc import AsyncGenerator
from dataclasses import dataclass
from pathlib import PureWindowsPath
from tempfile import SpooledTemporaryFile
from typing import IO

from fastapi import Request
from starlette.datastructures import UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser
from starlette.requests import ClientDisconnect

from app.documents import LARGEST_FILE_BYTES
from app.errors import InvalidError, TooLargeError, quoted

BID_BYTES = 256 * 1024
SMALL_BYTES = 1024 * 1024
LARGE_BYTES = LARGEST_FILE_BYTES
_MOST_FILES = 100


@dataclass(frozen=True)
class Upload:
    """A file that was sent. Past a megabyte it waits on disk."""

    name: str
    file: IO[bytes]

    def read(self) -> bytes:
        self.file.seek(0)
        return self.file.read()

    def digest(self) -> bytes:
        self.file.seek(0)
        digest = hashlib.sha256()
        while chunk := self.file.read(SMALL_BYTES):
            digest.update(chunk)
        self.file.seek(0)
        return digest.digest()


async def read_bytes(request: Request, limit: int) -> bytes:
    return b"".join([chunk async for chunk in _chunks(request, limit)])


async def read_uploads(request: Request, limit: int) -> list[Upload]:
    """The files of a form or, for any other content type, the body as one file."""
    if request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
        return await _form_files(request, limit)
    file = SpooledTemporaryFile(SMALL_BYTES)  # noqa: SIM115 - the route's guard closes it
    async for chunk in _chunks(request, limit):
        file.write(chunk)
    if not file.tell():
        raise InvalidError("the body is empty; send a file, as the body or in a form")
    file.seek(0)
    return [Upload("upload", file)]


async def _form_files(request: Request, limit: int) -> list[Upload]:
    parser = MultiPartParser(request.headers, _chunks(request, limit), max_files=_MOST_FILES)
    try:
        form = await parser.parse()
    except (MultiPartException, ValueError, LookupError) as error:
        if isinstance(error, InvalidError):
            raise
        raise InvalidError(f"the form cannot be read: {quoted(error, 200)}") from None
    uploads = []
    for field, value in form.multi_items():
        if not isinstance(value, UploadFile):
            await form.close()
            raise InvalidError(
                f"the form's {quoted(field)} is not a file; put options in the query"
            )
        uploads.append(Upload(PureWindowsPath(value.filename or field).name, value.file))
    if not uploads:
        raise InvalidError("the form holds no file")
    return uploads


async def _chunks(request: Request, limit: int) -> AsyncGenerator[bytes, None]:
    size = f"{limit // SMALL_BYTES} MiB" if limit >= SMALL_BYTES else f"{limit // 1024} KiB"
    refusal = TooLargeError(f"the body is larger than this route's limit of {size}")
    if int(request.headers.get("content-length", 0)) > limit:
        raise refusal
    if request.headers.get("content-encoding", "identity").lower() != "identity":
        raise InvalidError("Content-Encoding: send the body uncompressed")
    received = 0
    try:
        async for chunk in request.stream():
            received += len(chunk)
            if received > limit:
                raise refusal
            yield chunk
    except ClientDisconnect:
        raise InvalidError("the connection closed before the body was whole") from None
