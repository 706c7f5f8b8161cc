"""Declaring API routes, so that they are described in the OpenAPI schema."""

from collections.abc import Callable
from typing import Any

from drf_spectacular.extensions import OpenApiAuthenticationExtension
from drf_spectacular.utils import extend_schema, inline_serializer
from rest_framework import serializers
from rest_framework.decorators import api_view
from rest_framework.request import Request

from challenge.web.api import TokenAuthentication


class TokenScheme(OpenApiAuthenticationExtension):
    target_class, name = TokenAuthentication, "token"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "apiKey", "in": "header", "name": "Authorization", "description": "Token <token>"}


class Problem(serializers.Serializer):
    file = serializers.CharField(allow_blank=True)
    line = serializers.IntegerField()
    message = serializers.CharField()


class ShownRow(serializers.Serializer):
    line = serializers.IntegerField()
    cells = serializers.ListField(child=serializers.CharField(allow_blank=True))
    used = serializers.BooleanField()


class Reading(serializers.Serializer):
    """How the tables of one shape were read, with the top of one of them."""

    shape = serializers.CharField()
    file = serializers.CharField()
    files = serializers.IntegerField(help_text="How many files have a table of this shape.")
    fits = serializers.BooleanField()
    known_by = serializers.CharField(allow_blank=True)
    can_change = serializers.BooleanField()
    headings = serializers.ListField(child=serializers.CharField(allow_blank=True))
    columns = serializers.ListField(child=serializers.CharField(), help_text="Each column's part.")
    time_unit = serializers.CharField(allow_null=True)
    first_row = serializers.CharField(allow_null=True, allow_blank=True)
    rows = ShownRow(many=True)
    nearest = serializers.ListField(child=serializers.ListField(child=serializers.CharField()))


def shape(name: str, /, **fields: Any) -> Any:
    """With `many=True`, a list of them."""
    many = fields.pop("many", False)
    return inline_serializer(name, fields, many=many)


REFUSAL = shape("Refusal", errors=Problem(many=True), readings=Reading(many=True, required=False))


def route(method: str, responses: dict[Any, Any], **schema: Any) -> Callable[[Callable[..., Any]], Any]:
    """The view's docstring is its description."""
    return lambda view: extend_schema(responses=responses | {"4XX": REFUSAL}, **schema)(
        api_view([method])(view)
    )


def valid(serializer: Any, request: Request) -> dict[str, Any]:
    checked = type(serializer)(data=request.data)
    checked.is_valid(raise_exception=True)
    return checked.validated_data
