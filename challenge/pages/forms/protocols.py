"""How a challenge is scored."""

from typing import Any

from django import forms

from scoring.bundle.settings import Section, parse_task
from scoring.bundle.write import task_tables
from scoring.model import metrics
from scoring.model.problems import Findings
from scoring.model.protocols import MATCHES, PROTOCOLS
from scoring.model.task import Task

PROTOCOL_CHOICES = [(name, f"{protocol.summary} ({name})") for name, protocol in PROTOCOLS.items()]


def listed_names(text: str) -> list[str]:
    return [name.strip() for name in text.replace("،", ",").split(",") if name.strip()]


def task_from(scoring: dict[str, Any], labels: dict[str, Any]) -> Task:
    findings = Findings()
    task = parse_task(Section(scoring, "", findings), Section(labels, "", findings))
    if findings.problems:
        raise forms.ValidationError([problem.message for problem in findings.problems])
    return task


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
            return [float(cut) for cut in listed_names(self.cleaned_data["severity"])]
        except ValueError:
            raise forms.ValidationError("Write numbers with commas between, such as 5, 15, 30.") from None

    def clean(self) -> None:
        if self.errors:
            return
        given = {name: value for name, value in self.cleaned_data.items() if value is not None}
        before = self.before.protocol
        pairs = [pair.partition("=") for pair in listed_names(given.pop("rename"))]
        labels = {
            "offset_inclusive": given.pop("offset_inclusive"),
            "ignore": listed_names(given.pop("ignore")),
            "rename": {old.strip(): new.strip() for old, _, new in pairs},
            "ignore_others": given.pop("ignore_others"),
            **self.before.label_options.as_json(),
        }
        # A name that was chosen from a menu may have a comma in it.
        kept = {"rename": self.before.rename, "ignore": list(self.before.ignore)}
        labels |= {name: value for name, value in kept.items() if name not in self.changed_data}
        scoring = {"protocol": given["protocol"], "classes": listed_names(given["classes"])}
        if "classes" not in self.changed_data:
            scoring["classes"] = list(self.before.listed_classes)
        if given["protocol"] == before.name:
            scoring = given | scoring | {"exclusive": before.exclusive, "background": before.background}
        else:
            scoring = {name: given[name] for name in self.changed_data if name in given} | scoring
        self.tables = task_tables(task_from(scoring, labels))
