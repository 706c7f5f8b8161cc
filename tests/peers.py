"""The field's own scorers, given events and scores as Breathboard's tests and benchmarks hold them."""

import numpy as np
import pandas as pd
from sed_scores_eval.base_modules import statistics
from sed_scores_eval.intersection_based import psds
from timescoring.annotations import Annotation
from timescoring.scoring import EventScoring

SCENARIOS = {
    "psds1": {"dtc_threshold": 0.7, "gtc_threshold": 0.7, "alpha_st": 1},
    "psds2": {
        "dtc_threshold": 0.1,
        "gtc_threshold": 0.1,
        "cttc_threshold": 0.3,
        "alpha_ct": 0.5,
        "alpha_st": 1,
    },
}
_curves = statistics.onset_offset_curves


def _on_copies(scores, timestamps, *others, **named):
    return _curves(np.array(scores), np.array(timestamps), *others, **named)


# pandas 3 gives out read-only arrays, which sed_scores_eval's compiled part refuses.
statistics.onset_offset_curves = _on_copies


def frames(edges, scores, classes):
    """`scores` has a row per class."""
    return pd.DataFrame({"onset": edges[:-1], "offset": edges[1:], **dict(zip(classes, scores, strict=True))})


def psds_of(key, tables, truth, durations):
    return psds(tables, truth, durations, **SCENARIOS[key])[0]


def szcore_counts(true, said, duration, parameters=()):
    """Of one recording, whose events are in order and apart."""
    sides = (Annotation(list(events), 1, duration) for events in (true, said))
    found = EventScoring(*sides, EventScoring.Parameters(*parameters))
    return {"true_events": found.refTrue, "event_tp": found.tp, "false_events": found.fp}, found
