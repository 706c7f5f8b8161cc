"""What headings mean, in English and Persian."""

import re
from enum import Enum, auto
from functools import lru_cache

from scoring.read.words.text import UNITS, folded, words


class Role(Enum):
    ONSET = auto()
    OFFSET = auto()
    DURATION = auto()
    TIME = auto()
    INDEX = auto()
    RECORDING = auto()
    LABEL = auto()
    SCORE = auto()
    TRUTH = auto()
    REMARK = auto()


# The first role with a word in the heading wins, so "event start time" is an onset.
_WORDS = {
    role: frozenset(text.split())
    for role, text in (
        (
            Role.REMARK,
            "comment comments note notes remark remarks freq hz view channel threshold توضیحات توضیح",
        ),
        (
            Role.ONSET,
            "onset onsets start starts begin beginning starttime tstart tmin شروع آغاز ابتدا ابتدای",
        ),
        (Role.OFFSET, "offset offsets end ends stop finish endtime tend tmax پایان خاتمه انتها انتهای اتمام"),
        (Role.DURATION, "duration durations dur length delta مدت طول"),
        (
            Role.SCORE,
            "score scores prob probs proba probability probabilities confidence conf logit logits احتمال",
        ),
        (Role.TRUTH, "true truth gt groundtruth actual target reference obs observed"),
        (
            Role.LABEL,
            "label labels class classes pred preds prediction predictions predicted ypred output outputs "
            "yhat above decision annotation stage stages category type detected detection "
            "برچسب نوع کلاس خروجی بینی",
        ),
        (
            Role.RECORDING,
            "recording record subject patient file filename fname audio clip case participant wav بیمار فایل",
        ),
        (Role.TIME, "time times timestamp timestamps زمان"),
        (
            Role.INDEX,
            "index idx nr num number row unnamed frame window epoch sample segment selection ردیف شماره",
        ),
    )
}
# These mean something only when nothing but a unit or "time" stands beside them.
_ALONE = {
    word: role
    for role, text in (
        (Role.ONSET, "from از"),
        (Role.OFFSET, "to until تا"),
        (Role.SCORE, "p"),
        (Role.LABEL, "event events result results value values y description رویداد"),
        (Role.RECORDING, "name id rec نام"),
        (Role.TIME, "t"),
        (Role.INDEX, "n i"),
    )
    for word in text.split()
}
_PHRASES = {
    # More often a heart rate than hours.
    ("hr",): Role.REMARK,
    ("y", "test"): Role.TRUTH,
    ("y", "hat"): Role.LABEL,
    ("t", "min"): Role.ONSET,
    ("t", "max"): Role.OFFSET,
}
# With these, a duration is not an event's.
_WHOLE = frozenset(("recording", "record", "file", "audio", "total"))
_SAMPLES = frozenset(("sample", "samples", "frame", "frames", "idx", "index", "نمونه"))

NEGATIVE_CLASS = re.compile(r"(normal|none|neg(ative)?|background|non?([ _-]\w+)*|not[ _-]\w+|طبیعی|نرمال)")


@lru_cache(maxsize=4096)
def role_of(heading: str) -> Role | None:
    # pandas names the levels of an index level_0, level_1.
    if re.fullmatch(r"#|level_\d", heading.strip()):
        return Role.INDEX
    found = words(heading)
    if len(found) > 8:
        return None
    if role := _PHRASES.get(tuple(found)):
        return role
    for role, known in _WORDS.items():
        if role is Role.REMARK and _is_about_a_decision(found):
            continue
        if role is Role.SCORE and found[:1] == ["p"] and len(found) > 1:
            return role
        if role is Role.INDEX and (found[-1:] == ["no"] or found[1:][-1:] == ["id"]):
            return role
        if role is Role.DURATION and known.intersection(found) and _WHOLE.intersection(found):
            return Role.REMARK
        if known.intersection(found) and not (role is Role.TIME and _alone(found)):
            return Role.INDEX if role is Role.TIME and {"index", "idx"} & set(found) else role
    only_units = found and all(word in UNITS for word in found)
    return _alone(found) or (Role.TIME if only_units else None)


def _is_about_a_decision(found: list[str]) -> bool:
    """ "pred_1hz" and "above_threshold" are decisions; "pred_threshold" is a setting."""
    if "threshold" in found:
        return bool({"at", "above"} & set(found))
    return any(word.startswith("pred") for word in found)


def _alone(found: list[str]) -> Role | None:
    rest = [
        word for word in found if word not in UNITS and word not in _WORDS[Role.TIME] | {"mm", "ss", "hh"}
    ]
    return _ALONE.get(rest[0]) if len(rest) == 1 else None


@lru_cache(maxsize=4096)
def unit_of(heading: str) -> int | None:
    """Microseconds in the unit that a heading names. 0 for samples, whose length is unknown."""
    found = words(heading)
    if re.search(r"\bh?h:mm\b(?!:)", folded(heading)):
        return UNITS["h"]
    if re.search(r"\bss\.ms", folded(heading)):
        return UNITS["s"]
    sizes = [UNITS[word] for word in found if word in UNITS and tuple(found) not in _PHRASES]
    counts = _SAMPLES.intersection(found) or found[1:][-1:] == ["epoch"]
    return min(sizes, default=0 if counts else None)


def unit_announced(line: str) -> int | None:
    """From "Events (min)" or "times in ms". A line with a number gives that number's unit, not the times'."""
    found = re.search(
        r"(?:\(|\bin |حسب )(ms|msec|sec|min|milli\w+|seconds?|minutes?|میلی|ثانیه|دقیقه)\b", line.lower()
    )
    return UNITS.get(found[1]) if found and not re.search(r"\b\d", line) else None


def is_known_word(word: str) -> bool:
    return word in UNITS or word in _ALONE or any(word in known for known in _WORDS.values())
