"""Taking files out of a zip or gzip archive, within the limit on unpacked size."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import IO, cast

from app.documents import LARGEST_FILE_BYTES
from app.errors import InvalidError, TooLargeError, quoted

MOST_FILES = 1_000
_BLOCK_BYTES = 1024 * 1024
_ZIP, _GZIP, _OLD_EXCEL = b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0"
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError)


@dataclass(frozen=True)
class File:
    """A user's file. It is read in blocks, so that it need never be in memory."""

    name: str
    stream: IO[bytes]
    is_workbook: bool = False

    @classmethod
    def of(cls, source: bytes | IO[bytes], name: str) -> "File":
        return cls(name, io.BytesIO(source) if isinstance(source, bytes) else source)

    def head(self, size: int) -> bytes:
        self.stream.seek(0)
        return self.stream.read(size)

    def blocks(self) -> Iterator[bytes]:
        self.stream.seek(0)
        while block := self.stream.read(_BLOCK_BYTES):
            yield block

    @property
    def is_zip(self) -> bool:
        return self.head(4) == _ZIP


def unpack(source: bytes | IO[bytes], name: str) -> list[File]:
    """The files of an archive, or else the file itself. Content decides, not the name."""
    return unpack_all([File.of(source, name)])


def unpack_all(files: Iterable[File]) -> list[File]:
    """Several files, which share the limit on unpacked size."""
    unpacker = _Unpacker()
    return [part for file in files for part in unpacker.unpack(file)]


class _Unpacker:
    """Counts the bytes that really come out, since an archive may understate them."""

    def __init__(self) -> None:
        self._name = ""
        self._bytes = self._files = 0

    def unpack(self, file: File) -> list[File]:
        self._name = name = file.name
        if file.stream.seek(0, io.SEEK_END) > LARGEST_FILE_BYTES:
            raise TooLargeError(f"{name} is larger than the limit of 128 MiB; split it")
        try:
            return list(self._files_in(file, depth=0))
        except InvalidError:
            raise
        except NotImplementedError:
            raise InvalidError(f"{name} is packed in a way that is not read; unpack it") from None
        except _DAMAGE:
            raise InvalidError(f"{name} is damaged or cut short; save it again") from None

    def _files_in(self, file: File, depth: int) -> Iterator[File]:
        is_gzip = file.head(2) == _GZIP
        if not (is_gzip or file.is_zip):
            yield File(file.name, file.stream, is_workbook=file.head(4) == _OLD_EXCEL)
            return
        if depth > 2:
            raise InvalidError(f"{self._name} holds archives within archives; unpack it first")
        file.stream.seek(0)
        if is_gzip:
            stream = cast(IO[bytes], gzip.GzipFile(fileobj=file.stream, mode="rb"))
            yield from self._files_in(self._counted(File(file.name, stream)), depth + 1)
            return
        parts = self._parts(zipfile.ZipFile(file.stream))
        if _WORKBOOK_PARTS & {part.name for part in parts}:
            yield File(file.name, file.stream, is_workbook=True)
            return
        for part in parts:
            path = PurePosixPath(part.name)
            if not path.name.startswith(".") and "__MACOSX" not in path.parts:
                yield from self._files_in(_in_memory_if_packed(part, quoted(path)), depth + 1)

    def _parts(self, archive: zipfile.ZipFile) -> list[File]:
        entries = [entry for entry in archive.infolist() if not entry.is_dir()]
        self._files += len(entries)
        if self._files > MOST_FILES:
            raise TooLargeError(f"{self._name} holds more than {MOST_FILES:,} files; split it")
        if any(entry.flag_bits & 1 for entry in entries):
            raise InvalidError(f"{self._name} has a password; unpack it first")
        if {entry.compress_type for entry in entries} - {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
            raise NotImplementedError  # zipfile unpacks the other methods with no bound on memory
        self._require_room(sum(entry.file_size for entry in entries))
        return [self._counted(File(entry.filename, archive.open(entry))) for entry in entries]

    def _counted(self, file: File) -> File:
        for block in file.blocks():
            self._require_room(len(block))
            self._bytes += len(block)
        return file

    def _require_room(self, size: int) -> None:
        if self._bytes + size > LARGEST_FILE_BYTES:
            raise TooLargeError(f"{self._name} unpacks to more than the limit of 128 MiB; split it")


def _in_memory_if_packed(part: File, name: str) -> File:
    """Reading a zip takes many seeks, and each seek within another zip unpacks it anew."""
    return File(name, io.BytesIO(b"".join(part.blocks())) if part.is_zip else part.stream)
