"""How forms look, and times in the reader's zone."""

from datetime import datetime
from typing import Any
from urllib.parse import unquote
from zoneinfo import ZoneInfo

from django import forms
from django.forms.renderers import TemplatesSetting
from django.http import HttpRequest
from django.utils import timezone

from challenge.errors import Denied

MINUTE = "%Y-%m-%dT%H:%M"


class Renderer(TemplatesSetting):
    form_template_name = "parts/form.html"
    field_template_name = "parts/field.html"


def require_valid(form: forms.BaseForm) -> None:
    """For a form that is one of several on its page, and so is not drawn again with its errors."""
    if not form.is_valid():
        named = ((form[name].label if name in form.fields else "", own) for name, own in form.errors.items())
        raise Denied(
            *(f"{label}: {error}".removeprefix(": ") for label, own in named for error in own), status=400
        )


def zone_of(request: HttpRequest) -> ZoneInfo:
    """A form is read in the zone it was shown in, wherever the reader is by then."""
    try:
        return ZoneInfo(request.POST.get("zone") or unquote(request.COOKIES.get("zone", "UTC")))
    except (KeyError, ValueError, OSError):
        return ZoneInfo("UTC")


class MomentField(forms.DateTimeField):
    """Use it while the reader's zone is the current one."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(
            required=False, widget=forms.DateTimeInput({"type": "datetime-local"}, MINUTE), **kwargs
        )
        self.stored: datetime | None = None

    def to_python(self, value: Any) -> Any:
        # The box shows no seconds, and one hour a year happens twice; an untouched time must not move.
        if self.stored and value == timezone.localtime(self.stored).strftime(MINUTE):
            return self.stored
        moment = super().to_python(value)
        if moment and not 1970 < moment.year < 3000:
            raise forms.ValidationError("Check the year.")
        return moment
