"""A request that the rules refuse."""

from scoring import Problem, Refused


class Denied(Refused):
    """`status` is the HTTP status: 409 for a step out of order, 403 for the wrong person, 400 for bad
    input.
    """

    def __init__(self, *messages: str, status: int = 409, retry_after: int = 0) -> None:
        super().__init__(Problem("", 0, message) for message in messages)
        self.status, self.retry_after = status, retry_after


def not_found() -> Denied:
    return Denied("There is nothing here. Check the address.", status=404)
