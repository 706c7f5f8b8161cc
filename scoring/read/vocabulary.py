"""What headings and short statements mean, in English and Persian."""

import re
from enum import Enum, auto
from functools import lru_cache

from scoring.read.text import UNITS, folded, words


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
        (Role.TRUTH, "true truth gt groundtruth actual target reference"),
        (
            Role.LABEL,
            "label labels class classes pred preds prediction predictions predicted ypred output outputs "
            "decision annotation stage stages category type detected detection برچسب نوع کلاس خروجی بینی",
        ),
        (
            Role.RECORDING,
            "recording record subject patient file filename fname audio clip case participant wav بیمار فایل",
        ),
        (Role.TIME, "time times timestamp timestamps زمان"),
        (
            Role.INDEX,
            "index idx no nr num number row unnamed frame window epoch sample segment selection ردیف شماره",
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
_SAMPLES = frozenset(("sample", "samples", "frame", "frames", "idx", "index", "نمونه"))

TOTAL = re.compile(r"(grand )?(totals?|sum|mean|average|جمع|مجموع|میانگین)\b")
EVENT_WORDS = re.compile(
    r"\b(apno?ea|hypopno?ea|rd\b|depression|event|episode|obstruct|breath.?hold"
    r"|آپنه|اپنه|وقفه|دپرس|انسداد|رویداد)"
)
# Stretches that a clinician's notes mention and that are not events.
NOT_EVENTS = re.compile(
    r"\b(no|not|non|without|normal|exclu\w*|ignor\w*|discard\w*|aside|art[ie]facts?|nois[ey]|total"
    r"|بدون|طبیعی|نرمال|حذف|نویز|آرتیفکت|مجموع|جمع)\b(?!\.? ?\d+ ?[:.)])(?!\.)"
)
OTHER_MATTERS = re.compile(
    r"\b(record(ed|ing)|surgery|operation|procedure|an[a]?esthesia|sedation|drugs?|medication|doses?|infusion|mg|"
    r"ages?|aged|years?|dates?|pages?|asa|spo2|pressure|pulse|heart|weight|bmi|k?hz|phone|tel|cough\w*|speech|"
    r"talk\w*|ضبط|جراحی|عمل|بیهوشی|دارو|دوز|سن|سال|تاریخ|وزن|فشار|صفحه)\b"
)
NO_EVENTS = re.compile(
    r"^(none|nil|nothing|no|normal|negative|n/a|هیچ|ندارد)\W*$|: ?(none|nil|no|0|ندارد|هیچ)\W*$"
    r"|\b(no|not any|without|zero|free of)\b[^.:]{0,40}?"
    r"\b(apn|hypopn|rd\b|depress|event|episode|interval|finding)"
    r"|\b(none|not|nothing) (were |was )?(found|seen|observed|detected|noted|recorded|present)"
    r"|ندارد|نداشت|(مشاهده|دیده|یافت|ثبت) نشد|(بدون|فاقد|هیچ) .{0,20}(آپنه|اپنه|وقفه|دپرس|رویداد|مورد)"
)
NEGATIVE_CLASS = re.compile(r"(normal|none|neg(ative)?|background|non?([ _-]\w+)*|not[ _-]\w+|طبیعی|نرمال)")


@lru_cache(maxsize=4096)
def role_of(heading: str) -> Role | None:
    if heading.strip() == "#":
        return Role.INDEX
    found = words(heading)
    if len(found) > 8:
        return None
    for role, known in _WORDS.items():
        if known.intersection(found) and not (role is Role.TIME and _alone(found)):
            return Role.INDEX if role is Role.TIME and {"index", "idx"} & set(found) else role
    only_units = found and all(word in UNITS for word in found)
    return _alone(found) or (Role.TIME if only_units else None)


def _alone(found: list[str]) -> Role | None:
    rest = [
        word for word in found if word not in UNITS and word not in _WORDS[Role.TIME] | {"mm", "ss", "hh"}
    ]
    return _ALONE.get(rest[0]) if len(rest) == 1 else None


def unit_of(heading: str) -> int | None:
    """Microseconds in the unit that a heading names. 0 for samples, whose length is unknown."""
    found = words(heading)
    if re.search(r"\bh?h:mm\b(?!:)", folded(heading)):
        return UNITS["h"]
    if _SAMPLES.intersection(found):
        return 0
    sizes = [UNITS[word] for word in found if word in UNITS]
    return min(sizes) if sizes else None


def is_known_word(word: str) -> bool:
    return word in UNITS or word in _ALONE or any(word in known for known in _WORDS.values())
