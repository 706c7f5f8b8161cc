"""Answers that are the same for everyone, and that a whole hall asks for twice a second."""

import asyncio
import time
from collections.abc import Awaitable, Callable, Hashable
from typing import NamedTuple

from breathboard.gateway.answers import Answer

# After this long it is made anew, while the old one is still given.
RENEWED_AFTER = 0.25
# A lone screen asks less often than this, and so always waits for a new one.
KEPT_FOR = 0.5
KEPT_WHILE_RENEWING = 2
MOST_KEPT = 200


class Kept(NamedTuple):
    answer: Answer
    made_at: float


class SharedAnswers:
    """A view offers its answer with `same_for_all`. Until that is stale, no request for it takes a thread."""

    def __init__(self) -> None:
        self.kept: dict[Hashable, Kept] = {}
        self.renewing: dict[Hashable, asyncio.Future[None]] = {}

    async def get(self, key: Hashable, make: Callable[[], Awaitable[Answer]]) -> Answer:
        kept = self.kept.get(key)
        longest = KEPT_WHILE_RENEWING if key in self.renewing else KEPT_FOR
        if kept is None or (age := time.monotonic() - kept.made_at) > longest:
            return await self._make(key, make)
        if age > RENEWED_AFTER and key not in self.renewing:
            self.renewing[key] = asyncio.ensure_future(self._renew(key, make))
        return kept.answer

    async def _renew(self, key: Hashable, make: Callable[[], Awaitable[Answer]]) -> None:
        try:
            (await self._make(key, make)).close()
        finally:
            del self.renewing[key]

    async def _make(self, key: Hashable, make: Callable[[], Awaitable[Answer]]) -> Answer:
        answer = await make()
        self.kept.pop(key, None)
        if answer.is_same_for_all:
            if len(self.kept) >= MOST_KEPT:
                self.kept.clear()
            self.kept[key] = Kept(answer, time.monotonic())
        return answer
