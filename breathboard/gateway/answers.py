"""Sending a response out, as fast as the client takes it."""

import asyncio
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from django.db import close_old_connections

from breathboard.gateway.protocol import BLOCK, Receive, Send, on

# Many, since an object store may be slow to give.
readers = ThreadPoolExecutor(16)


class Answer:
    """Django's response, taken a block at a time."""

    def __init__(self, application: Any, environ: dict[str, Any]) -> None:
        self.response: Iterable[bytes] = application(environ, self._start)
        self.chunks: Iterator[bytes] | None = iter(self.response)
        try:
            self.first = self.next_block()
        except BaseException:
            self.close()
            raise
        finally:
            # The rest of a download is read on other threads, and needs no database.
            close_old_connections()

    def _start(self, status: str, headers: list[tuple[str, str]]) -> None:
        self.status = int(status[:3])
        self.headers = [(name.encode("latin-1"), value.strip().encode("latin-1")) for name, value in headers]

    @property
    def is_same_for_all(self) -> bool:
        is_whole_and_plain = self.chunks is None and not getattr(self.response, "cookies", None)
        return is_whole_and_plain and getattr(self.response, "is_same_for_all", False)

    def next_block(self) -> bytes:
        parts, size = [], 0
        for chunk in self.chunks or ():
            parts.append(chunk)
            if (size := size + len(chunk)) >= BLOCK:
                break
        else:
            self.close()
        return b"".join(parts)

    def close(self) -> None:
        if self.chunks is not None:
            self.chunks = None
            self.response.close()  # type: ignore[attr-defined]

    async def send(self, receive: Receive, send: Send, is_head: bool) -> None:
        await send({"type": "http.response.start", "status": self.status, "headers": self.headers})
        if self.chunks is None:
            await send({"type": "http.response.body", "body": self.first})
            return
        block, self.first = self.first, b""
        gone = asyncio.ensure_future(_until_gone(receive))
        try:
            while self.chunks is not None and not is_head:
                if gone.done():
                    return
                await send({"type": "http.response.body", "body": block, "more_body": True})
                block = await on(readers, self.next_block)
            await send({"type": "http.response.body", "body": block})
        finally:
            gone.cancel()
            await on(readers, self.close)


async def _until_gone(receive: Receive) -> None:
    while (await receive())["type"] != "http.disconnect":
        pass
