"""Receiving files."""

import shutil
import tempfile
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from django.conf import settings
from django.core.files.uploadedfile import UploadedFile
from django.core.files.uploadhandler import FileUploadHandler
from django.http import HttpRequest

from challenge import transfers
from challenge.errors import Denied
from scoring.read.sources import Source

NO_END = "This form ends in the middle of a file. Nothing was kept. Send it again, whole."


class Received(UploadedFile):
    """Closed until it is read, so that thousands of files need no thousands of descriptors."""

    def __init__(self, path: Path, name: str, size: int) -> None:
        super().__init__(None, name, size=size)
        self.source = Source.at(path, unquote(name) if "%2F" in name else name)

    def close(self) -> None:
        """`discard` deletes all of a request's files at once."""


class ToDisk(FileUploadHandler):
    """Django drops the folders from a file's name, so the upload form sends them as %2F."""

    chunk_size = 1 << 20

    def __init__(self, request: Any = None) -> None:
        super().__init__(request)
        self.request: Any = request
        self.folder: Path | None = None
        self.count = 0

    def new_file(self, *args: Any, **kwargs: Any) -> None:
        super().new_file(*args, **kwargs)
        self.folder = self.folder or Path(tempfile.mkdtemp(dir=settings.FILE_UPLOAD_TEMP_DIR))
        self.count += 1
        self.path = self.folder / str(self.count)
        self.path.touch()

    def receive_data_chunk(self, raw_data: bytes, start: int) -> None:
        with self.path.open("ab") as file:
            file.write(raw_data)

    def upload_complete(self) -> None:
        """The body is not needed again, and may be as large as the files."""
        if transfers.of(self.request).completed_at:
            self.request.META["wsgi.input"].truncate(0)

    def upload_interrupted(self) -> None:
        raise Denied(NO_END, status=400)

    def file_complete(self, file_size: int) -> Received:
        return Received(self.path, self.file_name or "file", file_size)


def discard(request: HttpRequest) -> None:
    for handler in request.upload_handlers:
        if isinstance(handler, ToDisk) and handler.folder:
            shutil.rmtree(handler.folder, ignore_errors=True)


def files_in(request: Any, field: str) -> list[Source]:
    files = [file.source for file in request.FILES.getlist(field)]
    if not files:
        raise Denied(
            f"No file was sent. Choose one, or send it as multipart under the name “{field}”.", status=400
        )
    return files
