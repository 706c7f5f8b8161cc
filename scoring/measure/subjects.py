"""Metrics that are taken for each subject first: a mean of event F1, and event rates."""

import numpy as np

from scoring.measure import ratios
from scoring.measure.ratios import divide
from scoring.measure.tally import Tally
from scoring.model.cells import Reference
from scoring.model.problems import counted
from scoring.model.protocols import Protocol
from scoring.model.units import SECOND, Array, Floats, Ints

HOUR = 3600 * SECOND
# Normally spread differences lie within this many standard deviations 95 times in 100.
AGREEMENT_SDS = 1.96


def subjects_of(reference: Reference) -> tuple[list[str], Array]:
    """The split's subjects in order of name, and which of them each recording belongs to.

    A recording with no subject is its own.
    """
    names, subject = np.unique(
        [recording.person for recording in reference.grid.recordings], return_inverse=True
    )
    return names.tolist(), subject


def rate_times(reference: Reference) -> Ints:
    """For each recording, what its events are counted over: its `rate_seconds`, or else its scored time."""
    grid = reference.grid
    scored = grid.scored_times
    return np.array([each.rate_time or time for each, time in zip(grid.recordings, scored, strict=True)])


def which_time(reference: Reference) -> str:
    """Says what the rates are counted over, since that can change a subject's severity."""
    lacking = sum(each.rate_time is None for each in reference.grid.recordings)
    if lacking == len(reference.grid.recordings):
        return "Event rates are per hour of scored time, since no rate_seconds (such as sleep time) is given."
    others = f", or of scored time for the {counted(lacking, 'recording')} without it" * bool(lacking)
    return f"Event rates are per hour of each recording's rate_seconds, such as sleep time{others}."


def of_each(counts: Tally, protocol: Protocol) -> Tally:
    """Each subject's metrics, from their counts with classes as the first axis.

    Event rates need `rate_time` among the counts, and are NaN where that is 0. The events of all classes
    count. A severity is the number of cuts that the rate reaches.
    """
    values = ratios.pooled({key: own for key, own in counts.items() if key != "rate_time"}, protocol)
    for side in ("true", "predicted") if protocol.severity else ():
        rate = divide(values[f"{side}_events"] * float(HOUR), counts["rate_time"][0])
        severity = np.searchsorted(protocol.severity, np.nan_to_num(rate), side="right")
        values |= {f"{side}_rate": rate, f"{side}_severity": severity}
    return values


def over_all(values: Tally, times: Array, protocol: Protocol) -> Tally:
    """The protocol's metrics over subjects, who are the last axis and each count `times` times.

    A subject whose value is undefined is left out. The limits of agreement need two subjects, and kappa is
    NaN where chance alone would agree fully.
    """
    found = {}
    if protocol.match == "tolerance":
        found["subject_event_f1_mean"] = _mean(values["event_f1"], times)
    if protocol.severity:
        apart = values["predicted_rate"] - values["true_rate"]
        times = times * ~np.isnan(apart)
        count, bias = times.sum(axis=-1), _mean(apart, times)
        spread = np.sqrt(divide(_mean((apart - bias[..., None]) ** 2, times) * count, count - 1))
        found |= {
            "event_rate_mae": _mean(np.abs(apart), times),
            "event_rate_bias": bias,
            "event_rate_lower_limit": bias - AGREEMENT_SDS * spread,
            "event_rate_upper_limit": bias + AGREEMENT_SDS * spread,
            "severity_kappa": _linear_kappa(values, times, len(protocol.severity)),
        }
    return found


def _mean(values: Floats, times: Array) -> Floats:
    # Sorted first, so that the subjects' names cannot move the last digit.
    total = np.sort(np.nan_to_num(values) * times, axis=-1).sum(axis=-1)
    return divide(total, (times * ~np.isnan(values)).sum(axis=-1))


def _linear_kappa(values: Tally, times: Array, cuts: int) -> Floats:
    """The distance between two classes is the number of cuts between them, so each cut counts by itself."""
    count, observed, by_chance = times.sum(axis=-1), 0, 0
    for cut in range(cuts):
        true, said = values["true_severity"] > cut, values["predicted_severity"] > cut
        observed = observed + (times * (true != said)).sum(axis=-1) * count
        true_above, said_above = (times * true).sum(axis=-1), (times * said).sum(axis=-1)
        by_chance = by_chance + true_above * (count - said_above) + said_above * (count - true_above)
    return divide(np.asarray(by_chance - observed), np.asarray(by_chance))
