"""Stored files, in the data folder or an S3-compatible store."""

import hashlib
import io
import os
import shutil
import uuid
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO, Any, TypedDict

from django.conf import settings
from django.core.files import File
from django.core.files.storage import FileSystemStorage, default_storage, storages
from django.utils import timezone

from challenge.models import StoredFile
from scoring.model.problems import refusal
from scoring.read.sources import DAMAGE, Source, open_path

BLOCK = 1 << 20
# Kept free for the database, which must still be able to record results.
RESERVE = 8 << 20


class StoreFailed(OSError):
    """The object store does not answer, or lacks the file."""


class Blob(TypedDict):
    name: str
    key: str
    size: int
    sha256: str


class DurableStorage(FileSystemStorage):
    """A file is on the disk before anyone is told that it is stored."""

    def _save(self, name: str, content: Any) -> str:
        path = Path(self.path(super()._save(name, content)))  # type: ignore[misc]
        for each in (path, path.parent):
            descriptor = os.open(each, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)
        return name


def sha256_of(source: Source) -> str:
    digest = hashlib.sha256()
    with source.open() as stream:
        while block := stream.read(BLOCK):
            digest.update(block)
    return digest.hexdigest()


def has_room_for(size: int) -> bool:
    return shutil.disk_usage(settings.FILE_UPLOAD_TEMP_DIR).free > size + RESERVE


@dataclass
class Batch:
    keys: list[str]

    def store(self, source: Source) -> Blob:
        token = uuid.uuid4().hex
        key = f"{token[:2]}/{token[2:]}"
        self.keys.append(key)
        try:
            digest = sha256_of(source)
            with source.open() as stream:
                default_storage.save(key, File(stream))
        except DAMAGE:
            raise refusal("This file is damaged in the zip. Zip it again.", source.name) from None
        return Blob(name=source.name, key=key, size=source.size, sha256=digest)

    def keep(self) -> None:
        self.keys.clear()


@contextmanager
def storing() -> Iterator[Batch]:
    """Whatever is stored in the block is deleted again, unless `keep` is called.

    Call it as the last step inside the transaction: if the commit then fails, nobody can know
    whether the rows exist, and a spare file is better than a missing one.
    """
    batch = Batch([])
    try:
        yield batch
    finally:
        for key in batch.keys:
            discard(key)


def discard(key: str) -> None:
    # A spare file must not hide the error that made it spare.
    with suppress(Exception):
        default_storage.delete(key)


def in_memory(name: str, content: bytes) -> Source:
    return Source(name, len(content), partial(io.BytesIO, content))


def open_key(key: str) -> IO[bytes]:
    return path.open("rb") if (path := local_path(key)) else io.BufferedReader(_RemoteFile(key), BLOCK)


def local_path(key: str) -> Path | None:
    return Path(default_storage.path(key)) if isinstance(default_storage, FileSystemStorage) else None


def source_of(file: StoredFile) -> Source:
    return source_at(file.name, file.size, file.key)


def source_at(name: str, size: int, key: str) -> Source:
    if path := local_path(key):
        return Source(name, size, partial(open_path, path))
    return Source(name, size, partial(open_key, key))


def signed_address(file: StoredFile, disposition: str) -> str:
    """Where a client can fetch the file from the object store for a short while. Blank if it cannot."""
    if not settings.S3_FOR_CLIENTS:
        return ""
    parameters = {
        "ResponseContentDisposition": disposition,
        "ResponseContentType": "application/octet-stream",
    }
    return storages["for_clients"].url(file.key, parameters)  # type: ignore[call-arg]


@contextmanager
def _as_os_error() -> Iterator[None]:
    """Callers need not know which kind of store has failed."""
    from botocore.exceptions import BotoCoreError, ClientError

    try:
        yield
    except (BotoCoreError, ClientError) as error:
        raise StoreFailed(str(error)) from error


class _RemoteFile(io.RawIOBase):
    """Reads an object from any position, where django-storages would first download all of it."""

    def __init__(self, key: str) -> None:
        self._object = default_storage.bucket.Object(key)  # type: ignore[attr-defined]
        self._position, self._body = 0, None

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    @_as_os_error()
    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        target = offset + (self._object.content_length if whence == os.SEEK_END else self._position * whence)
        if target != self._position:
            self._drop_body()
        self._position = target
        return target

    @_as_os_error()
    def readinto(self, buffer: Any) -> int:
        if self._position >= self._object.content_length:
            return 0
        body = self._body = self._body or self._object.get(Range=f"bytes={self._position}-")["Body"]
        data = body.read(len(buffer))
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)

    def _drop_body(self) -> None:
        if self._body is not None:
            self._body.close()
        self._body = None

    def close(self) -> None:
        self._drop_body()
        super().close()


class _Pipe(io.RawIOBase):
    def __init__(self) -> None:
        self.waiting = bytearray()

    def write(self, data: Any) -> int:
        self.waiting += data
        return len(data)

    def drain(self) -> bytes:
        data, self.waiting = bytes(self.waiting), bytearray()
        return data


def zip_stream(files: Iterable[Source]) -> Iterator[bytes]:
    """A zip, made as it is sent."""
    pipe = _Pipe()
    with zipfile.ZipFile(pipe, "w") as archive:
        for file in files:
            entry = zipfile.ZipInfo(safe_path(file.name), timezone.now().timetuple()[:6])
            entry.file_size, entry.external_attr = file.size, 0o644 << 16
            with file.open() as stream, archive.open(entry, "w") as member:
                while block := stream.read(BLOCK):
                    member.write(block)
                    yield pipe.drain()
    yield pipe.drain()


def safe_path(name: str) -> str:
    """A name that stays inside the folder it is unpacked into."""
    return (
        "/".join(part.replace(":", "_") for part in name.replace("\\", "/").split("/") if part.strip(". "))
        or "file"
    )
