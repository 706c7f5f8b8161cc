"""Taking a request's body in, whole or not at all."""

import asyncio
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from django.conf import settings
from django.utils import timezone

from breathboard.gateway.protocol import BLOCK, Receive, on
from challenge.errors import Denied
from challenge.transfers import Transfer

# A client that is still sending would see a broken connection in place of the refusal.
MOST_DRAINED = 64 << 20
STALL_SECONDS = 120
# Of their own, since a body's last byte is timed.
writers = ThreadPoolExecutor(4)


class CutOff(Denied):
    def __init__(self) -> None:
        super().__init__(
            "The request broke off before its end. Nothing was kept and no quota was spent. Send it again.",
            status=400,
        )


class Body(tempfile.SpooledTemporaryFile[bytes]):
    """In memory while it is small, then in a file that has no name."""

    def __init__(self) -> None:
        super().__init__(BLOCK, dir=str(settings.FILE_UPLOAD_TEMP_DIR))
        self.size = 0

    def __exit__(self, *details: Any) -> None:
        # On a full disk, closing fails at what it could not write before.
        with suppress(OSError):
            self.close()

    async def fill(self, receive: Receive, transfer: Transfer, declared: int) -> None:
        """Notes on the transfer when the last byte came, or why it did not."""
        held, has_more = bytearray(), True
        try:
            while has_more:
                chunk, has_more = await _next_chunk(receive)
                held += chunk
                self.size += len(chunk)
                if self.size > (transfer.limit or BLOCK):
                    raise Denied("This request is too large. Sign in, or send less.", status=413)
                if not has_more and self.size < declared:
                    raise CutOff
                if not has_more:
                    transfer.completed_at = timezone.now()
                if self.size > BLOCK and (len(held) >= BLOCK or not has_more):
                    await on(writers, self.write, held)
                    held.clear()
            # What is left is small enough to stay in memory.
            self.write(held)
            self.seek(0)
        except (Denied, OSError) as error:
            transfer.failure = error
            if has_more and not isinstance(error, CutOff):
                await drain(receive)


async def _next_chunk(receive: Receive) -> tuple[bytes, bool]:
    """The bytes, and whether more follow."""
    with suppress(TimeoutError):
        async with asyncio.timeout(STALL_SECONDS):
            message = await receive()
        if message["type"] == "http.request":
            return message.get("body", b""), message.get("more_body", False)
    raise CutOff


async def drain(receive: Receive) -> None:
    size, has_more = 0, True
    with suppress(Denied):
        while has_more and size <= MOST_DRAINED:
            chunk, has_more = await _next_chunk(receive)
            size += len(chunk)
