"""What signing up asks besides a username. allauth adds these fields to its own forms."""

from typing import Any

from django import forms
from django.http import HttpRequest

from challenge.typed import one_line

FOR_WHOM = "Seen by your team, the organizers of challenges you enter and the administrator."


class PersonForm(forms.Form):
    name = forms.CharField(
        max_length=150,
        required=False,
        label="Real name",
        widget=forms.TextInput({"dir": "auto", "autocomplete": "name"}),
    )
    affiliation = forms.CharField(
        max_length=200,
        required=False,
        help_text=FOR_WHOM,
        widget=forms.TextInput({"dir": "auto", "autocomplete": "organization"}),
    )

    def save_to(self, user: Any) -> None:
        for name in ("name", "affiliation"):
            # Composing characters can make a text longer.
            setattr(
                user,
                name,
                one_line(self.cleaned_data[name], 1000, name)[: user._meta.get_field(name).max_length],
            )
        user.save(update_fields=["name", "affiliation"])

    def signup(self, request: HttpRequest, user: Any) -> None:
        self.save_to(user)
