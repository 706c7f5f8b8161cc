"""A request that the rules refuse."""

from scoring import Problem, Refused
from scoring.model.limits import size_in_words


class Denied(Refused):
    """`status` is the HTTP status: 409 for a step out of order, 403 for the wrong person, 400 for bad
    input.
    """

    def __init__(self, *messages: str, status: int = 409, retry_after: int = 0) -> None:
        super().__init__(Problem("", 0, message) for message in messages)
        self.status, self.retry_after = status, retry_after


def not_found() -> Denied:
    return Denied("There is nothing here. Check the address.", status=404)


def too_large(limit: int) -> Denied:
    return Denied(
        f"This upload is larger than {size_in_words(limit)}. Zip it, or hand in fewer values a second.",
        status=413,
    )
