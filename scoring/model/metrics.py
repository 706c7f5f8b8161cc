"""The catalogue of metrics: names, wording, direction and how each is printed."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Literal

MACRO = "macro."


@dataclass(frozen=True)
class Metric:
    title: str
    kind: Literal["share", "number", "count"] = "share"
    lower_is_better: bool = False
    # Of a number. A share has two, as a percentage.
    decimals: int = 3


CELL_COUNTS = {key: Metric(key.upper(), "count") for key in ("tp", "fp", "fn", "tn")}
CELL_RATIOS = {
    "sensitivity": Metric("Sensitivity"),
    "ppv": Metric("PPV"),
    "f1": Metric("F1"),
    "accuracy": Metric("Accuracy"),
    "specificity": Metric("Specificity"),
}
CURVES = {"average_precision": Metric("AP"), "roc_auc": Metric("ROC AUC")}
RUNS = {"iou": Metric("IoU"), "iou_all": Metric("IoU, all events")}
EVENTS = {
    "true_events": Metric("Nref", "count"),
    "predicted_events": Metric("Nsys", "count"),
    "event_tp": Metric("Events found", "count"),
    "event_f1": Metric("Event F1"),
    "event_ppv": Metric("Event precision"),
    "event_sensitivity": Metric("Event recall"),
    "false_alarms_per_hour": Metric("False alarms an hour", "number", lower_is_better=True, decimals=2),
}
ERROR_RATES = {
    "event_error_rate": Metric("Error rate", "number", lower_is_better=True),
    "deletion_rate": Metric("Deletions", "number", lower_is_better=True),
    "insertion_rate": Metric("Insertions", "number", lower_is_better=True),
    "event_error_rate_counts": Metric("Error rate by counts", "number", lower_is_better=True),
}
AGREEMENT = {
    "cells": Metric("Cells", "count"),
    "accuracy": CELL_RATIOS["accuracy"],
    "kappa": Metric("Kappa", "number"),
    "subject_accuracy_mean": Metric("Subject accuracy, mean"),
    "subject_accuracy_sd": Metric("Subject accuracy, SD", lower_is_better=True),
}
TOLERANCE = {
    "false_events": Metric("False alarms", "count"),
    "false_alarms_per_day": Metric("False alarms a day", "number", lower_is_better=True, decimals=2),
}
SUBJECT_F1 = {"subject_event_f1_mean": Metric("Subject event F1, mean")}
PSDS = {"psds1": Metric("PSDS 1"), "psds2": Metric("PSDS 2")}
RATES = {
    "event_rate_mae": Metric("Rate error (/h)", "number", lower_is_better=True, decimals=2),
    "event_rate_bias": Metric("Rate bias (/h)", "number", decimals=2),
    "event_rate_lower_limit": Metric("Lower limit of agreement (/h)", "number", decimals=2),
    "event_rate_upper_limit": Metric("Upper limit of agreement (/h)", "number", decimals=2),
    "severity_kappa": Metric("Severity kappa", "number"),
}
# Neither more nor less of these is better.
SIGNED = ("event_rate_bias", "event_rate_lower_limit", "event_rate_upper_limit")
RATES_OF_A_SUBJECT = {
    "true_rate": Metric("True rate (/h)", "number", decimals=2),
    "predicted_rate": Metric("Predicted rate (/h)", "number", decimals=2),
    "true_severity": Metric("True severity", "count"),
    "predicted_severity": Metric("Predicted severity", "count"),
}
METRICS = CELL_RATIOS | CELL_COUNTS | CURVES | RUNS | EVENTS | ERROR_RATES | AGREEMENT
METRICS |= TOLERANCE | SUBJECT_F1 | PSDS | RATES | RATES_OF_A_SUBJECT


def describe(key: str) -> Metric:
    """The metric behind a key such as `f1` or `macro.f1`."""
    metric = METRICS[key.removeprefix(MACRO)]
    if not key.startswith(MACRO):
        return metric
    title = metric.title
    keeps_case = len(title) < 4 or title[1].isupper() or title.startswith("IoU")
    return replace(metric, title=f"Macro {title if keeps_case else title[0].lower() + title[1:]}")


def heading(key: str) -> str:
    metric = describe(key)
    return f"{metric.title} (%)" if metric.kind == "share" else metric.title


def show(key: str, value: float | None) -> str:
    if value is None or value != value:
        return "–"
    kind = describe(key).kind
    if kind == "count":
        return f"{int(value):,}"
    return f"{100 * value:.2f}" if kind == "share" else f"{value:.{describe(key).decimals}f}"


def as_shown(values: Mapping[str, float | None], shown: Collection[str]) -> dict[str, float | None]:
    """The ratios in `shown`, rounded to the digits that `show` prints. Every other is None."""

    def rounded(key: str, value: float | None) -> float | None:
        if value is None or key not in shown:
            return None
        printed = float(show(key, value))
        return round(printed / 100, 4) if describe(key).kind == "share" else printed

    return {key: rounded(key, value) for key, value in values.items()}


def only_ratios(values: dict[str, float | None]) -> dict[str, float | None]:
    """Leaves out the counts, which give the labels away."""
    return {key: value for key, value in values.items() if describe(key).kind != "count"}


def with_unit(key: str, value: float | None) -> str:
    return show(key, value) + (" %" if value is not None and describe(key).kind == "share" else "")
