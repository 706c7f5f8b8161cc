"""A phase: its split, its dates and what teams see of it."""

from typing import Any

from django import forms

from challenge import lifecycle
from challenge.data import versions
from challenge.models import Phase
from challenge.pages.forms.fields import NO_LIMIT, slug_field
from challenge.web.forms import MomentField
from scoring.bundle.phases import why_not_private
from scoring.bundle.settings import DAILY_UPLOADS, RUN_MEGABYTES_RANGE, RUN_SECONDS_RANGE

RECOMMEND_APPROVAL = (
    " We recommend that each team needs your approval, under Settings. "
    "Otherwise anyone who signs up can run a program on this server."
)


def _run_limit(label: str, allowed: tuple[int, int], help_text: str) -> forms.IntegerField:
    return forms.IntegerField(
        min_value=allowed[0], max_value=allowed[1], required=False, label=label, help_text=help_text
    )


class PhaseForm(forms.ModelForm):
    slug = slug_field("Short name", "It stands in the phase's address. Left blank, it comes from the title.")
    split = forms.ChoiceField()
    private_split = forms.ChoiceField(
        required=False,
        label="Private part",
        help_text="A second split, scored from the same uploads. It decides once you settle the phase.",
    )
    opens = MomentField(help_text="Blank: open from the start.")
    closes = MomentField(help_text="Blank: it stays open.")
    freezes = MomentField(
        label="Board freezes", help_text="Later uploads stay off the board until this is cleared."
    )
    max_per_day = forms.IntegerField(
        min_value=0,
        max_value=100_000,
        label="Uploads a day, per team",
        required=False,
        help_text=f"Keep it low. Blank is {DAILY_UPLOADS}, or in a live round 0, which means no limit.",
    )
    max_total = forms.IntegerField(
        min_value=0, max_value=100_000, label="Uploads in all, per team", help_text=NO_LIMIT
    )
    run_seconds = _run_limit(
        "Seconds for a model's run", RUN_SECONDS_RANGE, "For all the recordings together."
    )
    run_megabytes = _run_limit(
        "Megabytes of memory for it", RUN_MEGABYTES_RANGE, "The files that it writes count too."
    )

    class Meta:
        model = Phase
        fields = [
            "title",
            "slug",
            "kind",
            "split",
            "private_split",
            "takes",
            "run_seconds",
            "run_megabytes",
            "opens",
            "closes",
            "freezes",
            "max_per_day",
            "max_total",
            "board",
            "feedback",
            "anonymous",
            "qualifies",
        ]
        labels = {
            "takes": "Teams hand in",
            "board": "Who sees scores",
            "feedback": "What they see of a score",
            "anonymous": "Show model letters in place of team names",
            "qualifies": "The finalists come from this board",
        }
        help_texts = {"feedback": "From all digits, a few uploads give concealed labels away."}

    KEPT_IF_LEFT_OUT = ("feedback", "takes", "run_seconds", "run_megabytes")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        phase, challenge = self.instance, self.instance.challenge
        known = challenge.versions.filter(
            pk__in=[challenge.version_id, getattr(versions.pending(challenge), "pk", None)]
        )
        splits = {
            *known.values_list("recordings__split", flat=True).distinct(),
            *phase.splits,
            "test",
            "hidden",
        } - {None, ""}
        self.fields["split"].choices = [("", "Choose one"), *((split, split) for split in sorted(splits))]  # type: ignore[attr-defined]
        concealed = sorted(splits - {*challenge.public_splits})
        self.fields["private_split"].choices = [("", "None"), *((split, split) for split in concealed)]  # type: ignore[attr-defined]
        for name in self.KEPT_IF_LEFT_OUT:
            self.fields[name].required = False
        self.fields["takes"].help_text = "No team gets the recordings." + RECOMMEND_APPROVAL * (
            not challenge.approval
        )
        if phase.pk and (phase.started_at or phase.submissions.filter(team__is_baseline=False).exists()):
            self.fields["takes"].disabled = True
        for name in ("opens", "closes", "freezes"):
            self.fields[name].stored = getattr(phase, name)  # type: ignore[attr-defined]
        for name in ("opens", "closes", "freezes", "qualifies", "private_split") if phase.is_live else ():
            del self.fields[name]
        if phase.pk:
            self.fields["slug"].disabled = True
        else:
            self.initial["max_per_day"] = None
        if phase.pk and (phase.started_at or phase.settled_at or phase.submissions.exists()):
            for name in {"kind", "split", "private_split"} & set(self.fields):
                self.fields[name].disabled = True
        for name in ("opens", "closes") if phase.settled_at else ():
            self.fields[name].disabled = True

    def clean(self) -> None:
        given, challenge = self.cleaned_data, self.instance.challenge
        others, live = challenge.phases.exclude(pk=self.instance.pk), given.get("kind") == Phase.Kind.LIVE
        if given.get("opens") and given.get("closes") and given["closes"] <= given["opens"]:
            self.add_error("closes", "This is not after the opening.")
        if given.get("slug") == "":
            given["slug"] = lifecycle.free_slug(given.get("title", ""), others, given.get("split", "phase"))
        if others.filter(slug=given.get("slug", "")).exists():
            self.add_error("slug", "Another phase has this short name.")
        if live and others.filter(kind=Phase.Kind.LIVE).exists():
            self.add_error("kind", "A challenge has one live round.")
        if live and given.get("split") in challenge.public_splits:
            self.add_error("split", "Teams have this split's labels. Choose a concealed one.")
        sharing = others.filter(split=given.get("split", ""))
        is_sealed = live or any(other.is_live and not other.all_revealed for other in sharing)
        if is_sealed and sharing.exists() and {"split", "kind"} & set(self.changed_data):
            self.add_error(
                "split", "An open phase on the live round's split would give the final away. Choose another."
            )
        self._check_private_parts(live, list(others))
        for name in ("opens", "closes", "freezes") if live else ():
            if given.get(name):
                self.add_error(name, "A live round has no dates: you open it on the day. Clear this.")
        for name in self.KEPT_IF_LEFT_OUT:
            given[name] = given.get(name) or getattr(self.instance, name)
        if given.get("max_per_day") is None:
            # No score is shown in a live round, so a quota would only stop a team from mending its file.
            given["max_per_day"] = 0 if live else DAILY_UPLOADS

    def _check_private_parts(self, live: bool, others: list[Phase]) -> None:
        given, public = self.cleaned_data, self.instance.challenge.public_splits
        edited = Phase(
            slug=given.get("slug", ""),
            kind=Phase.Kind.LIVE if live else Phase.Kind.OPEN,
            split=given.get("split", ""),
            private_split=given.get("private_split", ""),
        )
        if why := why_not_private(edited, others, public):
            self.add_error("private_split", why)
        elif why := next(filter(None, (why_not_private(other, [edited], public) for other in others)), ""):
            self.add_error("split", why)
