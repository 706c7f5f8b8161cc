"""Declaring API routes, so that they are described in the OpenAPI schema."""

from collections.abc import Callable
from typing import Any

from drf_spectacular.extensions import OpenApiAuthenticationExtension
from drf_spectacular.utils import extend_schema, inline_serializer
from rest_framework import serializers
from rest_framework.decorators import api_view
from rest_framework.request import Request

from challenge.errors import Denied
from challenge.web.api import TokenAuthentication


class TokenScheme(OpenApiAuthenticationExtension):
    target_class, name = TokenAuthentication, "token"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "apiKey", "in": "header", "name": "Authorization", "description": "Token <token>"}


class Problem(serializers.Serializer):
    file = serializers.CharField(allow_blank=True)
    line = serializers.IntegerField()
    message = serializers.CharField()


def shape(name: str, /, **fields: Any) -> Any:
    """With `many=True`, a list of them."""
    many = fields.pop("many", False)
    return inline_serializer(name, fields, many=many)


REFUSAL = shape("Refusal", errors=Problem(many=True))


def route(method: str, responses: dict[Any, Any], **schema: Any) -> Callable[[Callable[..., Any]], Any]:
    """The view's docstring is its description."""
    return lambda view: extend_schema(responses=responses | {"4XX": REFUSAL}, **schema)(
        api_view([method])(view)
    )


def valid(serializer: Any, request: Request) -> dict[str, Any]:
    try:
        checked = type(serializer)(data=request.data)
    except RecursionError:
        raise Denied("This JSON is nested far too deeply.", status=400) from None
    checked.is_valid(raise_exception=True)
    return checked.validated_data
