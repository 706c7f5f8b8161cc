"""A request's body on its way in, as the web server and the rules both see it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

KEY = "breathboard.transfer"


@dataclass
class Transfer:
    """Before it takes in a large body, the web server asks with the headers alone whether it may."""

    is_asking: bool = False
    # The answer: how many bytes may come. None is a refusal.
    limit: int | None = None
    # Why the body could not be taken in, when the server asks again for the words.
    failure: Exception | None = None
    completed_at: datetime | None = None
    when_over: list[Callable[[], object]] = field(default_factory=list)


def of(request: Any) -> Transfer:
    """Under a plain WSGI server, which asks nothing, the body is read as it is needed."""
    return request.META.get(KEY) or Transfer()
