"""BIDS events.tsv, and the form of it that seizure detection uses. Times are in seconds."""

from scoring.read.formats.format import Format
from scoring.read.words.vocabulary import Role

_OPTIONAL = ("sample", "response_time", "value", "stim_file", "hed", "channel")
_OF_SEIZURES = ("channels", "datetime", "recordingduration")

FORMATS = [
    Format(
        "BIDS",
        frozenset(("onset", "duration", classes)),
        dict.fromkeys(_OPTIONAL + _OF_SEIZURES, Role.REMARK) | {classes: Role.LABEL},
    )
    for classes in ("trial_type", "eventtype")
]
