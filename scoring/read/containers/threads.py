"""Two cores for parsing, which pyarrow does without holding the interpreter."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import TypeVar

Item = TypeVar("Item")
Made = TypeVar("Made")
THREADS = 2


def worked_ahead(
    work: Callable[[Item], Made], items: Iterable[Item], is_worth_it: Callable[[Item], bool]
) -> Iterator[tuple[Item, Callable[[], Made]]]:
    """Each item, in order, with a way to get what `work` makes of it. Only a few are held at a time.

    An item that is not worth a thread is worked on when that is asked for.
    """
    started: deque[tuple[Item, Callable[[], Made]]] = deque()
    with ThreadPoolExecutor(THREADS) as threads:
        for item in items:
            future: Future[Made] | None = threads.submit(work, item) if is_worth_it(item) else None
            started.append((item, future.result if future else partial(work, item)))
            if len(started) > THREADS:
                yield started.popleft()
        yield from started
