"""Between the network and Django: bodies come in and go out on the event loop, and hold no thread.

Django sees only whole requests. Reading pages, acting, starting a download and asking about a body each have
their own turns, so that none of them waits behind another.
"""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from django.conf import settings
from django.urls import Resolver404, resolve

from breathboard.gateway import bodies
from breathboard.gateway.answers import Answer
from breathboard.gateway.protocol import BLOCK, Message, Receive, Send, environ_of, on
from breathboard.gateway.shared import SharedAnswers
from challenge import transfers, waiting
from challenge.transfers import Transfer


class Gateway:
    """An ASGI application around a WSGI one."""

    def __init__(self, application: Any) -> None:
        self.application, self.shared = application, SharedAnswers()
        self.reading, self.acting = (asyncio.Semaphore(settings.WEB_THREADS) for _ in range(2))
        self.asking, self.downloading = (asyncio.Semaphore(settings.BRIEF_THREADS) for _ in range(2))
        self.threads = ThreadPoolExecutor(settings.REQUESTS_AT_ONCE + waiting.MOST_WAITING)

    async def __call__(self, scope: Message, receive: Receive, send: Send) -> None:
        if scope["method"] in ("GET", "HEAD"):
            host = dict(scope["headers"]).get(b"host")
            key = (scope["method"], host, scope["path"], scope["query_string"])
            answer = await self.shared.get(key, lambda: self._read(scope))
        else:
            answer = await self._act(environ_of(scope), receive)
        await answer.send(receive, send, is_head=scope["method"] == "HEAD")

    async def _read(self, scope: Message) -> Answer:
        turns = self.reading
        with suppress(Resolver404):
            turns = self.downloading if getattr(resolve(scope["path"]).func, "is_logged", False) else turns
        return await self._answer(turns, environ_of(scope) | {"CONTENT_LENGTH": "0"})

    async def _act(self, environ: dict[str, Any], receive: Receive) -> Answer:
        environ[transfers.KEY] = transfer = Transfer()
        try:
            with bodies.Body() as body:
                refusal = await self._take_in(environ, transfer, receive, body)
                return refusal or await self._answer(self.acting, environ | {"wsgi.input": body})
        finally:
            for step in transfer.when_over:
                await on(bodies.writers, step)

    async def _take_in(
        self, environ: dict[str, Any], transfer: Transfer, receive: Receive, body: bodies.Body
    ) -> Answer | None:
        """Fills `body`, or returns the refusal."""
        is_chunked = "HTTP_TRANSFER_ENCODING" in environ
        declared = 0 if is_chunked else int(environ.get("CONTENT_LENGTH") or 0)
        has_files = environ.get("CONTENT_TYPE", "").lower().startswith("multipart/")
        if (has_files or is_chunked or declared > BLOCK) and (refusal := await self._ask(environ, transfer)):
            if declared <= bodies.MOST_DRAINED and "HTTP_EXPECT" not in environ:
                await bodies.drain(receive)
            return refusal
        await body.fill(receive, transfer, declared)
        environ["CONTENT_LENGTH"] = str(body.size)
        return await self._ask(environ, transfer) if transfer.failure else None

    async def _ask(self, environ: dict[str, Any], transfer: Transfer) -> Answer | None:
        """The refusal, if there is one."""
        transfer.is_asking, transfer.limit = True, None
        answer = await self._answer(self.asking, environ)
        transfer.is_asking = False
        return answer if transfer.limit is None else None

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
            return await on(self.threads, work)
        finally:
            end_turn()
