"""Between the network and Django: bodies come in and go out on the event loop, and hold no thread.

Django sees only whole requests. Reading pages, acting, and asking about a body each have their own
turns, so that none of them waits behind another.
"""

import asyncio
import io
import sys
import tempfile
from collections.abc import Awaitable, Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import IO, Any, TypeVar

from django.conf import settings
from django.db import close_old_connections
from django.utils import timezone

from challenge import transfers, waiting
from challenge.errors import Denied
from challenge.transfers import Transfer

Message = dict[str, Any]
Receive, Send = Callable[[], Awaitable[Message]], Callable[[Message], Awaitable[None]]
Result = TypeVar("Result")
BLOCK = 1 << 20
# A client that is still sending would see a broken connection in place of the refusal.
MOST_DRAINED = 64 << 20
STALL_SECONDS = 120
CUT_OFF = "The request broke off before its end. Nothing was kept and no quota was spent. Send it again."


class Body(tempfile.SpooledTemporaryFile[bytes]):
    """In memory while it is small, then in a file that has no name."""

    def __init__(self) -> None:
        super().__init__(BLOCK, dir=str(settings.FILE_UPLOAD_TEMP_DIR))

    def __exit__(self, *details: Any) -> None:
        # On a full disk, closing fails at what it could not write before.
        with suppress(OSError):
            self.close()


class _Stopped(Exception):
    def __init__(self, why: Exception, size: int) -> None:
        self.why, self.size = why, size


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


class Gateway:
    """An ASGI application around a WSGI one."""

    def __init__(self, application: Any) -> None:
        self.application = application
        self.reading, self.acting = (asyncio.Semaphore(settings.WEB_THREADS) for _ in range(2))
        self.asking = asyncio.Semaphore(settings.ASKING_THREADS)
        self.threads = ThreadPoolExecutor(
            2 * settings.WEB_THREADS + settings.ASKING_THREADS + waiting.MOST_WAITING
        )
        # Apart, since an object store may be slow to give, and a body's last byte is timed.
        self.readers, self.writers = ThreadPoolExecutor(16), ThreadPoolExecutor(4)

    async def __call__(self, scope: Message, receive: Receive, send: Send) -> None:
        environ = _environ(scope)
        if scope["method"] in ("GET", "HEAD"):
            environ["CONTENT_LENGTH"] = "0"
            await self._send(await self._answer(self.reading, environ), scope, receive, send)
            return
        environ[transfers.KEY] = transfer = Transfer()
        try:
            with Body() as body:
                refusal = await self._take_in(environ, transfer, receive, body)
                answer = refusal or await self._answer(self.acting, environ | {"wsgi.input": body})
        finally:
            for step in transfer.when_over:
                await _on(self.writers, step)
        await self._send(answer, scope, receive, send)

    async def _answer(self, turns: asyncio.Semaphore, environ: dict[str, Any]) -> Answer:
        loop, has_turn = asyncio.get_running_loop(), True

        def end_turn() -> None:
            nonlocal has_turn
            if has_turn:
                has_turn = False
                turns.release()

        def give_up_turn() -> None:
            loop.call_soon_threadsafe(end_turn)

        def work() -> Answer:
            waiting.current.give_up_turn = give_up_turn
            return Answer(self.application, dict(environ))

        await turns.acquire()
        try:
            return await _on(self.threads, work)
        finally:
            end_turn()

    async def _ask(self, environ: dict[str, Any], transfer: Transfer) -> Answer | None:
        """The refusal, if there is one."""
        transfer.is_asking, transfer.limit = True, None
        answer = await self._answer(self.asking, environ)
        transfer.is_asking = False
        return answer if transfer.limit is None else None

    async def _take_in(
        self, environ: dict[str, Any], transfer: Transfer, receive: Receive, body: IO[bytes]
    ) -> Answer | None:
        """Fills `body`, or returns the refusal."""
        is_chunked = "HTTP_TRANSFER_ENCODING" in environ
        declared = 0 if is_chunked else int(environ.get("CONTENT_LENGTH") or 0)
        has_files = environ.get("CONTENT_TYPE", "").lower().startswith("multipart/")
        if (has_files or is_chunked or declared > BLOCK) and (refusal := await self._ask(environ, transfer)):
            if declared <= MOST_DRAINED and "HTTP_EXPECT" not in environ:
                await _drain(receive)
            return refusal
        try:
            environ["CONTENT_LENGTH"] = str(await self._spool(receive, body, transfer, declared))
        except _Stopped as stopped:
            transfer.failure, environ["CONTENT_LENGTH"] = stopped.why, str(stopped.size)
            return await self._ask(environ, transfer)
        return None

    async def _spool(self, receive: Receive, body: IO[bytes], transfer: Transfer, declared: int) -> int:
        size, held, has_more = 0, bytearray(), True
        try:
            while has_more:
                chunk, has_more = await _next_chunk(receive)
                held += chunk
                size += len(chunk)
                if size > (transfer.limit or BLOCK):
                    raise Denied("This request is too large. Sign in, or send less.", status=413)
                if not has_more and size < declared:
                    raise Denied(CUT_OFF, status=400)
                if not has_more:
                    transfer.completed_at = timezone.now()
                if size > BLOCK and (len(held) >= BLOCK or not has_more):
                    await _on(self.writers, body.write, held)
                    held.clear()
            # What is left is small enough to stay in memory.
            body.write(held)
            body.seek(0)
        except (Denied, OSError) as error:
            if has_more and str(error) != CUT_OFF:
                await _drain(receive)
            raise _Stopped(error, size) from None
        return size

    async def _send(self, answer: Answer, scope: Message, receive: Receive, send: Send) -> None:
        await send({"type": "http.response.start", "status": answer.status, "headers": answer.headers})
        block = answer.first
        if answer.chunks is None:
            await send({"type": "http.response.body", "body": block})
            return
        gone = asyncio.ensure_future(_until_gone(receive))
        try:
            while answer.chunks is not None and scope["method"] != "HEAD":
                if gone.done():
                    return
                await send({"type": "http.response.body", "body": block, "more_body": True})
                block = await _on(self.readers, answer.next_block)
            await send({"type": "http.response.body", "body": block})
        finally:
            gone.cancel()
            await _on(self.readers, answer.close)


def _on(threads: ThreadPoolExecutor, work: Callable[..., Result], *arguments: Any) -> Awaitable[Result]:
    return asyncio.get_running_loop().run_in_executor(threads, work, *arguments)


async def _next_chunk(receive: Receive) -> tuple[bytes, bool]:
    """The bytes, and whether more follow."""
    with suppress(TimeoutError):
        async with asyncio.timeout(STALL_SECONDS):
            message = await receive()
        if message["type"] == "http.request":
            return message.get("body", b""), message.get("more_body", False)
    raise Denied(CUT_OFF, status=400)


async def _drain(receive: Receive) -> None:
    size, has_more = 0, True
    with suppress(Denied):
        while has_more and size <= MOST_DRAINED:
            chunk, has_more = await _next_chunk(receive)
            size += len(chunk)


async def _until_gone(receive: Receive) -> None:
    while (await receive())["type"] != "http.disconnect":
        pass


def _environ(scope: Message) -> dict[str, Any]:
    host, port = scope["server"]
    environ = {
        "REQUEST_METHOD": scope["method"],
        "SCRIPT_NAME": "",
        "PATH_INFO": scope["path"].encode().decode("latin-1"),
        "QUERY_STRING": scope["query_string"].decode("latin-1"),
        "SERVER_NAME": host,
        "SERVER_PORT": str(port),
        "SERVER_PROTOCOL": f"HTTP/{scope['http_version']}",
        "REMOTE_ADDR": scope["client"][0],
        "wsgi.url_scheme": scope["scheme"],
        "wsgi.input": io.BytesIO(),
        "wsgi.errors": sys.stderr,
    }
    for raw, value in scope["headers"]:
        name = raw.decode("latin-1").upper()
        # With an underscore it could pass for a header that a proxy has set.
        if "_" not in name:
            key = ("" if name in ("CONTENT-TYPE", "CONTENT-LENGTH") else "HTTP_") + name.replace("-", "_")
            earlier = environ[key] + ("; " if name == "COOKIE" else ",") if key in environ else ""
            environ[key] = earlier + value.decode("latin-1")
    return environ
