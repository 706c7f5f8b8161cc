"""Protocols: named sets of values for the one scoring engine."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from difflib import get_close_matches
from itertools import pairwise
from typing import Any

from scoring.model import metrics
from scoring.model.problems import listed, quoted

MATCHES = ("overlap", "collar", "iou", "tolerance", "none")
TABLE_4 = ("sensitivity", "ppv", "f1", "accuracy", "iou", "average_precision")
SOUND_EVENTS = ("macro.event_f1", "event_f1", "event_ppv", "event_sensitivity", "event_error_rate", "f1")
WINDOW_CLASSES = ("macro.f1", "accuracy", "kappa", "subject_accuracy_mean", "subject_accuracy_sd")
# Events an hour at which sleep apnea is called mild, moderate and severe.
USUAL_SEVERITY = (5, 15, 30)
MOST_CUTS = 9


@dataclass(frozen=True)
class Protocol:
    """Times are in seconds, as a bundle writes them."""

    name: str
    summary: str
    resolution: float = 1
    hop: float = 0
    threshold: float = 0.5
    truth_min_fraction: float = 0.5
    min_fraction: float = 0.5
    match: str = "overlap"
    collar: float = 0.2
    offset_fraction: float = 0.2
    min_iou: float = 0.5
    merge_gap: float = 0
    min_event: float = 0
    exclusive: bool = False
    background: str = ""
    rank_by: str = "f1"
    columns: tuple[str, ...] = TABLE_4
    # For matching by tolerance.
    tolerance_before: float = 30
    tolerance_after: float = 60
    join_gap: float = 90
    longest_event: float = 300
    min_overlap: float = 0
    psds: bool = False
    # The rates that cut severity classes. With none, event rates are not compared.
    severity: tuple[float, ...] = ()

    @property
    def class_keys(self) -> list[str]:
        """The metrics that each class has."""
        keys = metrics.CELL_COUNTS | metrics.CELL_RATIOS
        if not self.exclusive:
            keys |= metrics.CURVES | metrics.RUNS
        if self.match != "none":
            keys |= metrics.EVENTS
        if self.match == "tolerance":
            keys |= metrics.TOLERANCE
        return list(keys | metrics.ERROR_RATES if self.pairs_events else keys)

    @property
    def pooled_keys(self) -> list[str]:
        if self.exclusive:
            return list(metrics.AGREEMENT)
        return [
            *self.class_keys,
            *(metrics.SUBJECT_F1 if self.match == "tolerance" else ()),
            *(metrics.PSDS if self.psds else ()),
            *(metrics.RATES if self.severity else ()),
        ]

    @property
    def ratio_keys(self) -> list[str]:
        """What a board may show."""
        keys = self.pooled_keys + [metrics.MACRO + key for key in self.class_keys]
        return [key for key in keys if metrics.describe(key).kind != "count"]

    @property
    def ranking_keys(self) -> list[str]:
        return [key for key in self.ratio_keys if not self.why_no_ranking(key)]

    def why_no_ranking(self, key: str) -> str:
        """Blank if it can rank a board."""
        if key not in self.ratio_keys:
            return "this protocol has no such ratio"
        if key in metrics.SIGNED:
            return "it can be too high or too low"
        is_gamed = self.match == "overlap" and key.startswith(("event_", metrics.MACRO + "event_"))
        return "saying “always” would win it" if is_gamed and key not in metrics.RATES else ""

    @property
    def board_keys(self) -> list[str]:
        return list(self.columns) if self.rank_by in self.columns else [self.rank_by, *self.columns]

    @property
    def class_table_keys(self) -> list[str]:
        if self.lists_events:
            more = metrics.ERROR_RATES if self.pairs_events else metrics.TOLERANCE
            return [
                key
                for key in [*metrics.EVENTS, *more, "f1", "roc_auc"]
                if key not in ("event_tp", "false_alarms_per_hour", "event_error_rate_counts")
            ]
        return [key for key in self.class_keys if key not in metrics.EVENTS and key != "iou_all"]

    @property
    def recording_table_keys(self) -> list[str]:
        return ["cells", "accuracy", "kappa"] if self.exclusive else self.class_table_keys

    @property
    def subject_table_keys(self) -> list[str]:
        """Empty if the protocol has no results for each subject."""
        if self.severity:
            return ["true_events", "predicted_events", *metrics.RATES_OF_A_SUBJECT, "event_f1"]
        if self.match == "tolerance":
            return ["true_events", "event_tp", *metrics.TOLERANCE, "event_f1"]
        return self.recording_table_keys if self.exclusive else []

    @property
    def pairs_events(self) -> bool:
        """Whether events are matched one to one."""
        return self.match in ("collar", "iou")

    @property
    def lists_events(self) -> bool:
        """Whether events count as they are listed, and not as runs of cells."""
        return self.pairs_events or self.match == "tolerance"


_SOUND: dict[str, Any] = {"rank_by": "macro.event_f1", "columns": SOUND_EVENTS}
_COLLAR: dict[str, Any] = _SOUND | {"match": "collar", "truth_min_fraction": 0, "min_fraction": 0}
_OVER_THRESHOLDS = _COLLAR.copy()
_OVER_THRESHOLDS.update(rank_by="psds1", columns=("psds1", "psds2", "macro.event_f1", "event_f1", "f1"))
_SLEEP: dict[str, Any] = {
    "resolution": 30,
    "exclusive": True,
    "match": "none",
    "rank_by": "macro.f1",
    "columns": WINDOW_CLASSES,
}
PROTOCOLS = {
    protocol.name: protocol
    for protocol in (
        Protocol("iai2024", "Second by second, as in the Isfahan 2024 challenge"),
        Protocol(
            "windows-10s",
            "Ten-second windows",
            resolution=10,
            columns=("sensitivity", "specificity", "accuracy", "ppv", "f1"),
        ),
        Protocol(
            "hf-lung",
            "Lung sounds: 32 ms frames, events matched at IoU 0.5",
            resolution=0.032,
            match="iou",
            rank_by="macro.event_f1",
            columns=("macro.event_f1", "event_f1", "macro.f1", "macro.accuracy", "macro.roc_auc"),
        ),
        Protocol("sprsound", "Breath sounds: events matched within a collar", offset_fraction=0.1, **_COLLAR),
        Protocol("dcase", "Sound events, as in DCASE task 4", **_COLLAR),
        Protocol(
            "dcase-psds",
            "Sound events, over all thresholds: PSDS, as in DCASE task 4",
            **_OVER_THRESHOLDS,
            psds=True,
        ),
        Protocol(
            "szcore",
            "Seizures: events found within a tolerance, as in SzCORE",
            match="tolerance",
            rank_by="subject_event_f1_mean",
            columns=(
                *metrics.SUBJECT_F1,
                "event_f1",
                "event_sensitivity",
                "event_ppv",
                "false_alarms_per_day",
            ),
        ),
        Protocol(
            "apnea-index",
            "Sleep apnea: each subject's apnea-hypopnea index, and its severity",
            match="iou",
            min_iou=0.3,
            severity=USUAL_SEVERITY,
            rank_by="event_rate_mae",
            columns=("event_rate_mae", "event_rate_bias", "severity_kappa", "event_f1", "f1"),
        ),
        Protocol(
            "psg-events",
            "Sleep breathing: a class per 30 s, every 15 s",
            hop=15,
            background="Normal",
            **_SLEEP,
        ),
        Protocol("sleep-stages", "Sleep stages: a class per 30 s", **_SLEEP),
    )
}
# What a new challenge is to detect, unless its organizer says.
USUAL_CLASSES = {
    "iai2024": ("RD",),
    "szcore": ("sz",),
    "apnea-index": ("Apnea", "Hypopnea"),
    "psg-events": ("Apnea", "Hypopnea"),
    "sleep-stages": ("Wake", "N1", "N2", "N3", "REM"),
}
SETTABLE = [field.name for field in fields(Protocol) if field.name not in ("name", "summary")]
_FRACTIONS = ("threshold", "truth_min_fraction", "min_fraction", "offset_fraction", "min_iou", "min_overlap")
_SECONDS = ("resolution", "hop", "collar", "merge_gap", "min_event")
_OF_TOLERANCE = ("tolerance_before", "tolerance_after", "join_gap", "longest_event")


def build_protocol(name: str, overrides: Mapping[str, Any]) -> Protocol:
    """The named protocol with a bundle's own values. Raises ValueError with the remedy."""
    if name not in PROTOCOLS:
        raise ValueError(f"There is no protocol {quoted(name)}. Choose one of {listed(PROTOCOLS)}.")
    for key, value in overrides.items():
        _check_value(key, value)
    protocol = replace(PROTOCOLS[name], **overrides)
    if protocol.exclusive and "match" not in overrides:
        protocol = replace(protocol, match="none")
    protocol = _with_what_it_names(protocol, overrides)
    if "columns" in overrides:
        protocol = replace(protocol, columns=tuple(protocol.columns))
    else:
        usable = [key for key in protocol.columns if key in protocol.ratio_keys]
        protocol = replace(protocol, columns=tuple(usable))
    _check_whole(protocol)
    return protocol


def _with_what_it_names(protocol: Protocol, overrides: Mapping[str, Any]) -> Protocol:
    """To rank by PSDS or an event rate, or to show one, is to ask for it."""
    named = {overrides.get("rank_by"), *overrides.get("columns", ())}
    severity = tuple(protocol.severity) or (USUAL_SEVERITY if named & set(metrics.RATES) else ())
    return replace(protocol, psds=protocol.psds or bool(named & set(metrics.PSDS)), severity=severity)


def _check_value(key: str, value: Any) -> None:
    if key not in SETTABLE:
        near = get_close_matches(key, SETTABLE, n=1)
        remedy = f"Did you mean {near[0]}?" if near else f"The values are {listed(SETTABLE, 20)}."
        raise ValueError(f"A protocol has no value {quoted(key)}. {remedy}")
    number = type(value) in (int, float)
    if key in _FRACTIONS:
        fits, wanted = number and 0 <= value <= 1, "a number from 0 to 1"
    elif key in _SECONDS + _OF_TOLERANCE:
        fits, wanted = number and (value == 0 or 0.001 <= value <= 3600), "seconds, from 0.001 to 3600"
    elif key == "severity":
        fits = isinstance(value, list | tuple) and all(type(cut) in (int, float) for cut in value)
        fits = fits and len(value) <= MOST_CUTS and all(a < b for a, b in pairwise([0, *value, 1e6]))
        wanted = f"up to {MOST_CUTS} rising rates above 0, such as [5, 15, 30]"
    elif key in ("exclusive", "psds"):
        fits, wanted = isinstance(value, bool), "true or false"
    elif key == "columns":
        fits = isinstance(value, list | tuple) and all(isinstance(item, str) for item in value)
        wanted = "a list of metric names"
    else:
        fits, wanted = isinstance(value, str), "text in quotes"
    if not fits or (key in ("resolution", "min_iou") and value == 0):
        raise ValueError(f"{key} is {quoted(value)}. It must be {wanted}{', and not 0' if fits else ''}.")


def _check_whole(protocol: Protocol) -> None:
    if protocol.match not in MATCHES:
        raise ValueError(f"match is {quoted(protocol.match)}. Choose one of {listed(MATCHES)}.")
    if protocol.hop > protocol.resolution:
        raise ValueError("hop is longer than resolution, which would leave gaps. Shorten it.")
    if protocol.exclusive and protocol.match != "none":
        raise ValueError('With exclusive = true there are no events to match. Set match = "none".')
    if protocol.background and not protocol.exclusive:
        raise ValueError("A background needs exclusive = true. Set that, or remove the background.")
    if protocol.exclusive and protocol.psds:
        raise ValueError("PSDS needs a score for each class by itself. Leave out psds or exclusive.")
    if protocol.severity and protocol.match == "none":
        raise ValueError("Event rates need events to count. Choose another match, or leave out severity.")
    if 0 < protocol.longest_event < 1:
        raise ValueError("longest_event is under a second. Lengthen it, or write 0 to leave events whole.")
    if why := protocol.why_no_ranking(protocol.rank_by):
        choices = listed(protocol.ranking_keys, 40)
        raise ValueError(f"rank_by cannot be {quoted(protocol.rank_by)}: {why}. Choose from {choices}.")
    for key in protocol.columns:
        if key not in protocol.ratio_keys:
            raise ValueError(
                f"columns cannot hold {quoted(key)}. Choose from {listed(protocol.ratio_keys, 40)}."
            )
