"""The formulas. Each works on arrays of any shape, and gives NaN for a zero denominator."""

import numpy as np

from scoring.measure.tally import Tally
from scoring.model.protocols import Protocol
from scoring.model.units import Array


def divide(numerator: Array, denominator: Array) -> Array:
    """numerator / denominator, and NaN wherever the denominator is 0, whatever the numerator."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(denominator == 0, np.nan, numerator / denominator)


def of_classes(counts: Tally, protocol: Protocol) -> Tally:
    """Every metric of the protocol, for each class alone. NaN where a denominator is 0.

    No event can be found as another class, so a class's error rate has no substitutions.
    """
    if protocol.pairs_events:
        counts = counts | {"found_as_any_class": counts["event_tp"]}
    return _ratios(counts, protocol, classes=1)


def pooled(counts: Tally, protocol: Protocol) -> Tally:
    """Every metric of the protocol, from the counts summed over the classes, which are the first axis.

    With one class a cell, those are the number of cells, accuracy and kappa. Kappa is NaN where chance alone
    would agree fully.
    """
    if protocol.exclusive:
        return _agreement(counts)
    sums = {key: values.sum(axis=0) for key, values in counts.items()}
    return _ratios(sums, protocol, classes=len(counts["tp"]))


def macro(values: Array, counts: Tally) -> Array:
    """The mean over the classes that occur in the truth, an undefined value counting as 0.

    So missing a whole class never helps. NaN if no class occurs.
    """
    occurs = counts["tp"] + counts["fn"] + counts.get("true_events", 0) > 0
    # Sorted first, so that the order of the classes cannot move the last digit.
    return divide(np.sort(np.nan_to_num(values) * occurs, axis=0).sum(axis=0), occurs.sum(axis=0))


def _ratios(counts: Tally, protocol: Protocol, classes: int) -> Tally:
    values = counts | _cell_ratios(counts)
    if not protocol.exclusive:
        values |= _hard_label_curves(values) | _iou(counts)
    if protocol.match != "none":
        cells = (counts["tp"] + counts["fp"] + counts["fn"] + counts["tn"]) / classes
        values |= _event_ratios(counts, hours=cells * protocol.resolution / 3600)
    if protocol.pairs_events:
        values |= _error_rates(counts)
    return values


def _cell_ratios(counts: Tally) -> Tally:
    tp, fp, fn, tn = (counts[key] for key in ("tp", "fp", "fn", "tn"))
    return {
        "sensitivity": divide(tp, tp + fn),
        "ppv": divide(tp, tp + fp),
        "specificity": divide(tn, tn + fp),
        "accuracy": divide(tp + tn, tp + fp + fn + tn),
        "f1": divide(2 * tp, 2 * tp + fp + fn),
    }


def _hard_label_curves(values: Tally) -> Tally:
    """A curve of 0/1 scores has two points: the decision, and "everything is positive"."""
    positives = values["tp"] + values["fn"]
    prevalence = divide(positives, positives + values["fp"] + values["tn"])
    found = values["sensitivity"] * np.nan_to_num(values["ppv"])
    return {
        "average_precision": found + divide(values["fn"], positives) * prevalence,
        "roc_auc": (values["sensitivity"] + values["specificity"]) / 2,
    }


def _iou(counts: Tally) -> Tally:
    """`iou` is over the detected runs (0 if there is none); `iou_all` over all true runs."""
    of_detected = np.nan_to_num(divide(counts["iou_sum"], counts["detected_runs"]))
    return {
        "iou": np.where(counts["true_runs"] == 0, np.nan, of_detected),
        "iou_all": divide(counts["iou_sum"], counts["true_runs"]),
    }


def _event_ratios(counts: Tally, hours: Array) -> Tally:
    true, found = counts["true_events"], counts["event_tp"].astype(np.float64)
    if "false_events" in counts:
        # By tolerance, all the predictions that find one event count as one.
        hits, predicted = found, found + counts["false_events"]
    else:
        hits, predicted = counts["predicted_hits"], counts["predicted_events"]
    # The harmonic mean of found/true and hits/predicted, in one division.
    f1 = np.nan_to_num(divide(2 * found * hits, found * predicted + hits * true))
    return {
        "event_sensitivity": divide(found, true),
        "event_ppv": divide(hits, predicted),
        "event_f1": np.where(true + predicted == 0, np.nan, f1),
        "false_alarms_per_hour": divide(predicted - hits, hours),
        "false_alarms_per_day": divide(24 * (predicted - hits), hours),
    }


def _error_rates(counts: Tally) -> Tally:
    true, found = counts["true_events"], counts["event_tp"]
    missed, spurious = true - found, counts["predicted_events"] - found
    substituted = counts["found_as_any_class"] - found
    return {
        "event_error_rate": divide(missed + spurious - substituted, true),
        "deletion_rate": divide(missed - substituted, true),
        "insertion_rate": divide(spurious - substituted, true),
        "event_error_rate_counts": divide(np.maximum(missed, spurious), true),
    }


def _agreement(counts: Tally) -> Tally:
    """Cohen's kappa is (observed - chance) / (1 - chance), here multiplied through by cells²."""
    true, predicted = (counts["tp"] + counts["fn"]).astype(np.float64), counts["tp"] + counts["fp"]
    cells, right, chance = true.sum(axis=0), counts["tp"].sum(axis=0), (true * predicted).sum(axis=0)
    return {
        "cells": cells,
        "accuracy": divide(right, cells),
        "kappa": divide(cells * right - chance, cells * cells - chance),
    }
