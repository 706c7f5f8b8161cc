"""Filters and tags that every template has."""

import json
from collections.abc import Mapping
from datetime import datetime
from typing import Any

from django import template
from django.core.paginator import Page
from django.db.models import prefetch_related_objects
from django.template import Context
from django.urls import reverse
from django.utils.html import format_html
from django.utils.safestring import mark_safe

from challenge.templatetags import prose
from scoring.model import metrics, ranking, units
from scoring.model.options import as_typed
from scoring.model.problems import WARNING, warnings_in

register = template.Library()
register.filter("markdown", prose.as_html)
register.filter("first_paragraph", prose.first_paragraph)


@register.filter
def picture(challenge: Any, name: str) -> str:
    """Its address, or blank if the challenge has none of that name."""
    prefetch_related_objects([challenge], "pictures")
    is_there = any(each.name == name for each in challenge.pictures.all())
    return reverse("picture", args=[challenge.slug, name]) if is_there else ""


@register.filter
def day(value: datetime | None) -> str:
    return (
        format_html('<time datetime="{}" data-day>{}</time>', value.isoformat(), f"{value.day} {value:%b %Y}")
        if value
        else ""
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
register.filter("percent", lambda share: metrics.show("ppv", share))
register.filter("isolated", ranking.isolated)
register.filter("split", lambda text: text.split())
# `mapping.items` in a template would find a class or recording that is called "items".
register.filter("pairs", lambda mapping: mapping.items())
register.filter("heading", lambda key: metrics.heading(key))
register.filter("seconds", lambda time: "–" if time is None else units.with_commas(time))
register.filter("item", lambda mapping, key: mapping.get(key) if mapping else None)
register.filter("number", lambda value: "–" if value is None or value == "" else f"{float(value):g}")


@register.simple_tag(takes_context=True)
def page_link(context: Context, page: Page, step: int) -> str:
    query = context["request"].GET.copy()
    query.pop("seen", None)
    query[getattr(page, "parameter", "page")] = page.number + step
    return f"?{query.urlencode()}"


@register.simple_tag(takes_context=True)
def tab(context: Context, title: object, name: str, *parts: object, under: str = "", new: int = 0) -> str:
    """A link that is marked on its own page, and with `under` on the pages whose route starts so."""
    address, request = reverse(name, args=parts), context["request"]
    route = request.resolver_match.url_name if request.resolver_match else ""
    current = request.path == address or (under and route.startswith(under))
    mark = format_html(' <span class="count">{}<span class="unseen"> new</span></span>', new) if new else ""
    return format_html(
        '<a href="{}"{}>{}{}</a>', address, mark_safe(' aria-current="page"') if current else "", title, mark
    )
