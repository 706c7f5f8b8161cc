"""A new challenge, its settings and its announcements."""

from django import forms

from challenge import lifecycle
from challenge.models import Announcement, Challenge
from challenge.pages.forms.fields import NO_LIMIT, slug_field
from challenge.pages.forms.protocols import PROTOCOL_CHOICES, listed_names, task_from
from scoring.model.protocols import USUAL_CLASSES

MARKDOWN = "Written in Markdown."


class NewChallengeForm(forms.Form):
    title = forms.CharField(max_length=200, widget=forms.TextInput({"autofocus": True, "dir": "auto"}))
    slug = slug_field(
        "Short name", "It stands in the challenge's address. Left blank, it comes from the title."
    )
    protocol = forms.ChoiceField(
        choices=PROTOCOL_CHOICES,
        label="How it is scored",
        help_text="Every value of it can be changed later.",
    )
    classes = forms.CharField(
        required=False,
        label="What is to be detected",
        help_text="One class, or several with commas between. Left blank, the protocol's usual ones.",
    )

    def clean(self) -> None:
        if not self.errors:
            given = self.cleaned_data
            given["classes"] = given["classes"] or ",".join(USUAL_CLASSES.get(given["protocol"], ["Event"]))
            given["slug"] = given["slug"] or lifecycle.free_slug(given["title"], Challenge.objects.all())
            self.task = task_from(
                {
                    "protocol": self.cleaned_data["protocol"],
                    "classes": listed_names(self.cleaned_data["classes"]),
                },
                {},
            )


class ChallengeForm(forms.ModelForm):
    max_team_size = forms.IntegerField(min_value=0, max_value=1000, label="Largest team", help_text=NO_LIMIT)
    finalists = forms.IntegerField(min_value=1, max_value=100, label="Number of finalists")

    class Meta:
        model = Challenge
        fields = [
            "title",
            "description",
            "rules",
            "terms",
            "contact",
            "max_team_size",
            "finalists",
            "approval",
            "made_up",
        ]
        labels = {
            "terms": "Data terms",
            "contact": "Contact address",
            "approval": "Each new team needs an organizer's approval",
            "made_up": "Say on every page that the data is made up",
        }
        help_texts = {
            "contact": "An email address for everyone to see, also on the password page.",
            "description": f"{MARKDOWN} Its first paragraph leads the front page.",
            "rules": MARKDOWN,
            "terms": "Teams accept these before they download, and again if they change.",
        }
        widgets = {
            name: forms.Textarea({"rows": 5, "dir": "auto", "maxlength": 100_000})
            for name in ("description", "rules", "terms")
        }


class AnnouncementForm(forms.ModelForm):
    class Meta:
        model = Announcement
        fields = ["title", "body"]
        labels, help_texts = {"body": "Text"}, {"body": MARKDOWN}
        widgets = {"body": forms.Textarea({"rows": 3, "dir": "auto"})}
