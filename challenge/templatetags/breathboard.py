"""Filters and tags that every template has."""

import json
from collections.abc import Mapping
from datetime import datetime
from functools import lru_cache
from typing import Any

import nh3
from django import template
from django.template import Context
from django.urls import reverse
from django.utils.html import format_html
from django.utils.safestring import SafeString, mark_safe
from markdown_it import MarkdownIt

from scoring.model import metrics, units
from scoring.model.options import as_typed
from scoring.model.problems import WARNING, warnings_in

register = template.Library()
_MARKDOWN = MarkdownIt("commonmark", {"html": False}).enable(["table", "strikethrough"])


@register.filter
@lru_cache(maxsize=256)
def markdown(text: str) -> SafeString:
    tokens = _MARKDOWN.parse(text)
    for token in tokens:
        # The page has its own first- and second-level headings.
        if token.type in ("heading_open", "heading_close"):
            token.tag = f"h{max(int(token.tag[1]), 3)}"
    directions = {tag: {"dir": "auto"} for tag in ("p", "li", "h3", "h4", "h5", "h6", "td", "th")}
    return mark_safe(
        nh3.clean(
            _MARKDOWN.renderer.render(tokens, _MARKDOWN.options, {}), set_tag_attribute_values=directions
        )
    )


@register.filter
def moment(value: datetime | None) -> str:
    """In UTC, until the page's script puts it in the reader's zone."""
    return (
        format_html('<time datetime="{}">{}</time>', value.isoformat(), f"{value:%d %b %Y, %H:%M} UTC")
        if value
        else ""
    )


@register.filter
def metric(values: Mapping[str, Any] | None, key: str) -> str:
    return metrics.show(key, (values or {}).get(key))


@register.filter
def metric_title(key: str) -> str:
    return metrics.describe(key).title


register.filter("as_json", lambda value: json.dumps(value))
register.filter("typed", lambda value: "" if value is None else as_typed(value))
register.filter("warnings", lambda notes: warnings_in(notes or ()))
register.filter("other_notes", lambda notes: [note for note in notes or () if not note.startswith(WARNING)])
register.filter("split", lambda text: text.split())
# `mapping.items` in a template would find a class or recording that is called "items".
register.filter("pairs", lambda mapping: mapping.items())
register.filter("heading", lambda key: metrics.heading(key))
register.filter("seconds", lambda time: "–" if time is None else units.with_commas(time))
register.filter("item", lambda mapping, key: mapping.get(key) if mapping else None)
register.filter("number", lambda value: "–" if value is None or value == "" else f"{float(value):g}")


@register.simple_tag(takes_context=True)
def tab(context: Context, title: object, name: str, *parts: object, under: str = "") -> str:
    """A link that is marked on its own page, and with `under` on the pages whose route starts so."""
    address, request = reverse(name, args=parts), context["request"]
    route = request.resolver_match.url_name if request.resolver_match else ""
    current = request.path == address or (under and route.startswith(under))
    return format_html(
        '<a href="{}"{}>{}</a>', address, mark_safe(' aria-current="page"') if current else "", title
    )
