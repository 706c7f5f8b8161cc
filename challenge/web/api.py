"""What all API routes share: tokens, and the form of refusals."""

from collections.abc import Iterator
from typing import Any

from rest_framework import exceptions
from rest_framework.authentication import BaseAuthentication
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.request import Request
from rest_framework.response import Response

from challenge.errors import Denied
from challenge.models import User
from challenge.people import accounts
from challenge.web.middleware import as_refusal


class TokenAuthentication(BaseAuthentication):
    def authenticate(self, request: Request) -> tuple[User, None] | None:
        scheme, _, secret = request.META.get("HTTP_AUTHORIZATION", "").partition(" ")
        if scheme.lower() not in ("token", "bearer"):
            return None
        if user := accounts.owner_of(secret.strip()):
            return user, None
        raise Denied("This token is unknown or revoked. Make a new one on your profile page.", status=401)


class AlwaysJson(DefaultContentNegotiation):
    """A client that asks for a Word file must still get its refusal."""

    def select_renderer(
        self, request: Request, renderers: Any, format_suffix: str | None = None
    ) -> tuple[Any, str]:
        return renderers[0], renderers[0].media_type


def handle_exception(error: Exception, context: Any) -> Response | None:
    refused = as_refusal(error)
    if isinstance(error, exceptions.APIException):
        refused = Denied(*_messages(error.detail), status=error.status_code)
    if refused is None:
        return None
    status = getattr(refused, "status", 400)
    headers = {"WWW-Authenticate": "Token"} if status == 401 else {}
    if wait := getattr(refused, "retry_after", None):
        headers["Retry-After"] = str(wait)
    return Response(refused.as_json(), status, headers=headers)


def _messages(detail: Any, place: str = "") -> Iterator[str]:
    if isinstance(detail, dict):
        for key, inner in detail.items():
            yield from _messages(inner, place if key == "non_field_errors" else f"{place}{key}: ")
    elif isinstance(detail, list):
        for inner in detail:
            yield from _messages(inner, place)
    else:
        yield f"{place}{detail}"
