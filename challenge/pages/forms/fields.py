"""What several forms have."""

from django import forms

from scoring.bundle.settings import SLUG

NO_LIMIT = "0 means no limit."


def slug_field(label: str, help_text: str) -> forms.RegexField:
    problem = "Use up to 50 Latin letters, digits and hyphens."
    return forms.RegexField(
        rf"\A{SLUG.pattern}\Z",
        required=False,
        label=label,
        help_text=help_text,
        error_messages={"invalid": problem},
    )
