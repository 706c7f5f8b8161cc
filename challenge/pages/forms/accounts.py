"""A person's own settings."""

from django import forms


class EmailForm(forms.Form):
    email = forms.EmailField(
        max_length=254, help_text="This site sends no mail. You can sign in with the address."
    )
