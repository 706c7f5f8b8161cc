"""Files are sent only as attachments, streamed, and can be resumed."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from django.http import FileResponse, HttpResponse, HttpResponseRedirect, StreamingHttpResponse
from django.http.response import HttpResponseBase
from django.utils.http import content_disposition_header

from challenge.access import Viewer
from challenge.data import blobs, sharing
from challenge.models import StoredFile
from scoring.read.sources import Source

_RANGE = re.compile(r"bytes=(\d{0,18})-(\d{0,18})")


def _as_attachment(name: str) -> dict[str, str]:
    return {"Content-Disposition": content_disposition_header(True, name.rpartition("/")[2]) or "attachment"}


def attachment(name: str, content: bytes, content_type: str) -> HttpResponse:
    return HttpResponse(content, content_type=content_type, headers=_as_attachment(name))


def file_attachment(name: str, path: Path) -> FileResponse:
    response = FileResponse(path.open("rb"), as_attachment=True, filename=name)
    response.block_size = blobs.BLOCK
    return response


def zip_attachment(name: str, files: Iterable[Source]) -> StreamingHttpResponse:
    return StreamingHttpResponse(
        blobs.zip_stream(files), content_type="application/zip", headers=_as_attachment(name)
    )


def asked_range(request: Any, file: StoredFile) -> range | None:
    """None for the whole file, also when it has changed since the download began."""
    found = _RANGE.fullmatch(request.headers.get("Range", ""))
    if not found or not any(found.groups()) or request.headers.get("If-Range", _tag(file)) != _tag(file):
        return None
    if not found[1]:
        return range(max(file.size - int(found[2]), 0), file.size)
    return range(int(found[1]), min(int(found[2] or file.size) + 1, file.size))


def _tag(file: StoredFile) -> str:
    return f'"{file.sha256}"'


def stored_attachment(request: Any, file: StoredFile) -> HttpResponseBase:
    if address := blobs.signed_address(file, _as_attachment(file.name)["Content-Disposition"]):
        return HttpResponseRedirect(address)
    part = asked_range(request, file)
    if part is not None and not part:
        return HttpResponse(status=416, headers={"Content-Range": f"bytes */{file.size}"})
    sent = part or range(file.size)
    headers = _as_attachment(file.name) | {
        "Accept-Ranges": "bytes",
        "ETag": _tag(file),
        "Content-Length": str(len(sent)),
    }
    if part:
        headers["Content-Range"] = f"bytes {part.start}-{part.stop - 1}/{file.size}"
    return StreamingHttpResponse(
        _blocks(file, sent),
        content_type="application/octet-stream",
        status=206 if part else 200,
        headers=headers,
    )


def data_file(request: Any, viewer: Viewer, file_id: int) -> HttpResponseBase:
    file = sharing.data_file(viewer, file_id, lambda found: (asked_range(request, found) or range(0)).start)
    return stored_attachment(request, file)


def _blocks(file: StoredFile, part: range) -> Iterator[bytes]:
    with blobs.open_key(file.key) as stream:
        stream.seek(part.start)
        for start in part[:: blobs.BLOCK]:
            yield stream.read(min(blobs.BLOCK, part.stop - start))
