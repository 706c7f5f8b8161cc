"""The forms of these pages."""

from typing import Any

from django import forms

from challenge import lifecycle
from challenge.data import versions
from challenge.models import Announcement, Challenge, Phase
from challenge.web.forms import MomentField
from scoring.bundle.settings import (
    DAILY_UPLOADS,
    RUN_MEGABYTES_RANGE,
    RUN_SECONDS_RANGE,
    SLUG,
    Section,
    parse_task,
    why_not_private,
)
from scoring.bundle.write import task_tables
from scoring.model import metrics
from scoring.model.problems import Findings
from scoring.model.protocols import MATCHES, PROTOCOLS, USUAL_CLASSES
from scoring.model.task import Task

PROTOCOL_CHOICES = [(name, f"{protocol.summary} ({name})") for name, protocol in PROTOCOLS.items()]
MARKDOWN = "Written in Markdown."
NO_LIMIT = "0 means no limit."
RECOMMEND_APPROVAL = (
    " We recommend that each team needs your approval, under Settings. "
    "Otherwise anyone who signs up can run a program on this server."
)


def _slug_field(label: str, help_text: str) -> forms.RegexField:
    problem = "Use up to 50 Latin letters, digits and hyphens."
    return forms.RegexField(
        rf"\A{SLUG.pattern}\Z",
        required=False,
        label=label,
        help_text=help_text,
        error_messages={"invalid": problem},
    )


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.replace("،", ",").split(",") if name.strip()]


def _task(scoring: dict[str, Any], labels: dict[str, Any]) -> Task:
    findings = Findings()
    task = parse_task(Section(scoring, "", findings), Section(labels, "", findings))
    if findings.problems:
        raise forms.ValidationError([problem.message for problem in findings.problems])
    return task


def _run_limit(label: str, allowed: tuple[int, int], help_text: str) -> forms.IntegerField:
    return forms.IntegerField(
        min_value=allowed[0], max_value=allowed[1], required=False, label=label, help_text=help_text
    )


class NewChallengeForm(forms.Form):
    title = forms.CharField(max_length=200, widget=forms.TextInput({"autofocus": True, "dir": "auto"}))
    slug = _slug_field(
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
            self.task = _task(
                {"protocol": self.cleaned_data["protocol"], "classes": _names(self.cleaned_data["classes"])},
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


class EmailForm(forms.Form):
    email = forms.EmailField(
        max_length=254, help_text="This site sends no mail. You can sign in with the address."
    )


class AnnouncementForm(forms.ModelForm):
    class Meta:
        model = Announcement
        fields = ["title", "body"]
        labels, help_texts = {"body": "Text"}, {"body": MARKDOWN}
        widgets = {"body": forms.Textarea({"rows": 3, "dir": "auto"})}


class PhaseForm(forms.ModelForm):
    slug = _slug_field("Short name", "It stands in the phase's address. Left blank, it comes from the title.")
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


class ProtocolForm(forms.Form):
    """The values of the chosen protocol. Choosing another starts again from that one's values."""

    protocol = forms.ChoiceField(
        choices=PROTOCOL_CHOICES,
        help_text="Choosing another resets those values below that you leave as they are.",
    )
    classes = forms.CharField(help_text="With commas between.")
    rank_by = forms.ChoiceField(label="Rank by", help_text="For an error rate, lower is better.")
    columns = forms.MultipleChoiceField(label="Columns of the board", widget=forms.CheckboxSelectMultiple)
    offset_inclusive = forms.BooleanField(required=False, label="In the labels, “12 - 15” includes second 15")
    rename = forms.CharField(
        required=False,
        label="Rename classes",
        help_text="Such as: Fine Crackle = Crackle, Coarse Crackle = Crackle",
    )
    ignore = forms.CharField(required=False, label="Ignore classes", help_text="Such as: Normal, Noise")
    ignore_others = forms.BooleanField(required=False, label="Pass over any other name in the labels")
    psds = forms.BooleanField(required=False, label="Also compute PSDS, over all thresholds")
    severity = forms.CharField(
        required=False,
        label="Compare event rates, with severity cut at",
        help_text="Events an hour, such as 5, 15, 30. Left blank, rates are not compared.",
    )
    resolution = forms.FloatField(label="Length of a cell (s)")
    hop = forms.FloatField(label="Hop between cells (s)", help_text="0: cells do not overlap.")
    truth_min_fraction = forms.FloatField(label="Share that makes a cell truly positive")
    min_fraction = forms.FloatField(label="Share that makes it predicted positive")
    threshold = forms.FloatField(label="Threshold on scores")
    match = forms.ChoiceField(label="Events match by", choices=[(name, name) for name in MATCHES])
    collar = forms.FloatField(label="Collar (s)")
    offset_fraction = forms.FloatField(label="Offset tolerance, as a share of the event")
    min_iou = forms.FloatField(label="Least IoU for a match")
    merge_gap = forms.FloatField(label="Join predicted events closer than (s)")
    min_event = forms.FloatField(label="Then drop those shorter than (s)")
    tolerance_before = forms.FloatField(required=False, label="Tolerance before a true event (s)")
    tolerance_after = forms.FloatField(required=False, label="Tolerance after it (s)")
    join_gap = forms.FloatField(required=False, label="By tolerance, join events closer than (s)")
    longest_event = forms.FloatField(required=False, label="Then cut them into pieces of (s)")
    min_overlap = forms.FloatField(required=False, label="Share of a widened event to exceed")

    BASICS = (
        "protocol",
        "classes",
        "rank_by",
        "columns",
        "offset_inclusive",
        "rename",
        "ignore",
        "ignore_others",
    )

    def __init__(self, data: Any, task: Task) -> None:
        self.before, protocol = task, task.protocol
        initial = {name: getattr(protocol, name, None) for name in self.base_fields} | {
            "protocol": protocol.name,
            "classes": ", ".join(task.listed_classes),
            "offset_inclusive": task.offset_inclusive,
            "rename": ", ".join(f"{old} = {new}" for old, new in task.rename.items()),
            "ignore": ", ".join(task.ignore),
            "ignore_others": task.ignore_others,
            "severity": ", ".join(f"{cut:g}" for cut in protocol.severity),
        }
        super().__init__(data, initial=initial)
        for name, keys in (("rank_by", protocol.ranking_keys), ("columns", protocol.ratio_keys)):
            chosen = protocol.board_keys
            useful = [
                key
                for key in keys
                if len(task.classes) > 1 or key in chosen or not key.startswith(metrics.MACRO)
            ]
            ordered = [key for key in chosen if key in useful] + [key for key in useful if key not in chosen]
            self.fields[name].choices = [(key, metrics.describe(key).title) for key in ordered]  # type: ignore[attr-defined]

    def clean_severity(self) -> list[float]:
        try:
            return [float(cut) for cut in _names(self.cleaned_data["severity"])]
        except ValueError:
            raise forms.ValidationError("Write numbers with commas between, such as 5, 15, 30.") from None

    def clean(self) -> None:
        if self.errors:
            return
        given = {name: value for name, value in self.cleaned_data.items() if value is not None}
        before = self.before.protocol
        pairs = [pair.partition("=") for pair in _names(given.pop("rename"))]
        labels = {
            "offset_inclusive": given.pop("offset_inclusive"),
            "ignore": _names(given.pop("ignore")),
            "rename": {old.strip(): new.strip() for old, _, new in pairs},
            "ignore_others": given.pop("ignore_others"),
            **self.before.label_options.as_json(),
        }
        # A name that was chosen from a menu may have a comma in it.
        kept = {"rename": self.before.rename, "ignore": list(self.before.ignore)}
        labels |= {name: value for name, value in kept.items() if name not in self.changed_data}
        scoring = {"protocol": given["protocol"], "classes": _names(given["classes"])}
        if "classes" not in self.changed_data:
            scoring["classes"] = list(self.before.listed_classes)
        if given["protocol"] == before.name:
            scoring = given | scoring | {"exclusive": before.exclusive, "background": before.background}
        else:
            scoring = {name: given[name] for name in self.changed_data if name in given} | scoring
        self.tables = task_tables(_task(scoring, labels))
