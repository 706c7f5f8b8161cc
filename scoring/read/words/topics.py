"""What the words around a time are about. A clinician's notes hold many ranges that are not events."""

import re
from typing import Literal

from scoring.read.words.text import UNITS, words

# "plain" words say nothing either way; "unknown" ones say something that is not understood.
Topic = Literal["event", "plain", "unknown", "other"]


def _any_of(*groups: str) -> re.Pattern[str]:
    return re.compile(rf"\b(?:{'|'.join(groups)})\b")


EVENT = _any_of(
    r"(?:apno?e|hypopno?e|depress|event|episode|obstruct|breath.?hold)\w*|rds?",
    r"(?:total|complete) (?:airway )?obstruction|no (?:air ?flow|breath\w*|sound)",
    r"(?:آپنه|اپنه|وقفه|دپرس|انسداد|رویداد)\w*|(?:بدون|قطع) تنفس",
)
SET_ASIDE = _any_of(r"(?:exclu|ignor|discard)\w*|aside|حذف")
_NOT_EVENT = _any_of(
    r"no(?!\.| ?\d)|not|non|without|normal|art[ie]facts?|nois[ey]|total",
    "بدون|طبیعی|نرمال|نویز|آرتیفکت|مجموع|جمع",
)
# A title may name the occasion and still head the events. It does not name a drug or a measurement.
_OCCASION = _any_of(
    r"record(?:ed|ing)|surgery|operation|procedure|ana?esthesia|sedation|ضبط|جراحی|عمل|بیهوشی"
)
OTHER_MATTER = _any_of(
    r"drugs?|agents?|medications?|doses?|infusion|mg|ages?|aged|years?|dates?|pages?|asa|spo2|pressure|pulse",
    r"heart|weight|bmi|k?hz|phone|tel|cough\w*|speech|talk\w*|دارو|دوز|سن|سال|تاریخ|وزن|فشار|صفحه",
)
_FILLER = frozenset(
    re.split(
        r"\s+",
        "a an the and also another then from to at of time times interval "
        "intervals period periods range no number "
        "first second third fourth fifth last about approx start end onset offset mm ss hh "
        "از تا و در زمان بازه شماره ردیف اول دوم سوم چهارم پنجم شروع پایان",
    )
).union(word for word, size in UNITS.items() if size < UNITS["hour"])
NO_EVENTS = re.compile(
    r"^(none|nil|nothing|no|negative|n/a|هیچ|ندارد)\W*$|: ?(none|nil|no|0|ندارد|هیچ)\W*$"
    r"|^normal( breathing| recording)?( throughout)?\W*$"
    r"|\b(no(?! other| further| more|\.)|not( \w+)? any|without|zero|free of)\b[^.:]{0,40}?"
    r"\b(apn|hypopn|rd\b|depress|event|episode|interval|finding)"
    r"|\b(none|not|nothing) (were |was )?(found|seen|observed|detected|noted|present|occur)"
    r"|ندارد|نداشت|رخ نداد|(مشاهده|دیده|یافت|ثبت) نشد"
    r"|(بدون|فاقد|هیچ) .{0,20}(آپنه|اپنه|وقفه|دپرس|رویداد|مورد)"
)
TOTAL = re.compile(r"(grand )?(totals?|sum|mean|average|count|number of|جمع|مجموع|میانگین|تعداد)\b")


def topic_of(said: str, class_at: int | None = None, is_heading: bool = False) -> Topic:
    """Of a word for an event and a word against, the first decides. `class_at` is where a class is named."""
    said = said.lower().replace("_", " ")
    event, against = EVENT.search(said), _NOT_EVENT.search(said)
    first_event = min(
        [at for at in (class_at, event.start() if event else None) if at is not None], default=None
    )
    if SET_ASIDE.search(said) or (against and (first_event is None or against.start() < first_event)):
        return "other"
    if first_event is not None:
        return "event"
    if OTHER_MATTER.search(said) or (_OCCASION.search(said) and not is_heading):
        return "other"
    return "plain" if all(word in _FILLER or word.isdigit() for word in words(said)) else "unknown"
