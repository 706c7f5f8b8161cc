"""A request that waits for something slow first gives up what other requests need."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from django.db import close_old_connections, connection

from challenge.errors import Denied

MOST_WAITING = 80
_places = threading.Semaphore(MOST_WAITING)


class _Request(threading.local):
    # Set by the web server, for the request that this thread is answering.
    give_up_turn: Callable[[], None] | None = None


current = _Request()


@contextmanager
def aside() -> Iterator[None]:
    """Its turn goes to the next request, and its database connection back to the pool."""
    if not _places.acquire(blocking=False):
        raise Denied("The server is very busy. Try again in a moment.", status=429, retry_after=10)
    try:
        if current.give_up_turn:
            current.give_up_turn()
            let_go_of_database()
        yield
    finally:
        _places.release()


def let_go_of_database() -> None:
    if not connection.in_atomic_block:
        close_old_connections()
