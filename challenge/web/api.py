"""What all API routes share: tokens, and the form of refusals."""

import json
from collections.abc import Iterator
from typing import Any

from rest_framework import exceptions
from rest_framework.authentication import BaseAuthentication
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.parsers import JSONParser
from rest_framework.request import Request
from rest_framework.response import Response

from challenge.errors import Denied
from challenge.models import User
from challenge.web.lookup import owner_of_token
from challenge.web.middleware import as_refusal, headers_of


class TokenAuthentication(BaseAuthentication):
    def authenticate(self, request: Request) -> tuple[User, None] | None:
        user = owner_of_token(request)
        return (user, None) if user else None


class SoundJson(JSONParser):
    """Refuses what is valid JSON but could not be stored or sent back."""

    def parse(self, *args: Any, **kwargs: Any) -> Any:
        try:
            data = super().parse(*args, **kwargs)
            json.dumps(data, ensure_ascii=False).encode()
        except RecursionError:
            raise exceptions.ParseError("This JSON is nested far too deeply.") from None
        except UnicodeEncodeError:
            raise exceptions.ParseError(
                "This JSON holds half of a character, such as \\ud800. Remove it."
            ) from None
        return data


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
    return Response(refused.as_json(), getattr(refused, "status", 400), headers=headers_of(refused))


def _messages(detail: Any, place: str = "") -> Iterator[str]:
    if isinstance(detail, dict):
        for key, inner in detail.items():
            yield from _messages(inner, place if key == "non_field_errors" else f"{place}{key}: ")
    elif isinstance(detail, list):
        for inner in detail:
            yield from _messages(inner, place)
    else:
        yield f"{place}{detail}"
