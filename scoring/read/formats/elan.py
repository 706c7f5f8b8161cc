"""ELAN's tab-delimited export with a column for each tier. It may give each time in several forms."""

from scoring.read.formats.format import Format
from scoring.read.words.vocabulary import Role

_TIMES = ("begin time", "end time", "duration")
# These count video frames after the last colon.
_TIME_CODES = [f"{time} - {form}" for time in _TIMES for form in ("pal", "pal-50fps", "ntsc")]
# The file that it names is ELAN's own, not the recording's; but it is usually named after that.
_ROLES = dict.fromkeys((*_TIME_CODES, "file path"), Role.REMARK)

FORMATS = [
    Format("ELAN", frozenset((f"begin time - {form}",)), _ROLES)
    for form in ("hh:mm:ss.ms", "ss.msec", "msec")
]
