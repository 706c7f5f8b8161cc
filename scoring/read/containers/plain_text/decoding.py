"""Which encoding a text file has."""

import codecs
import re
from collections.abc import Callable

from scoring.read.words import text

MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
CODE_PAGES = (
    "cp1256",
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1254",
    "gb18030",
    "cp932",
    "cp949",
    "mac_roman",
    "cp850",
)


def encoding_of(sample: bytes, is_known: Callable[[str], bool] = lambda word: False) -> str:
    """`is_known` says whether a word is an expected one, which tells code pages apart on little text."""
    for mark, encoding in MARKS:
        if sample.startswith(mark):
            return encoding
    if sample.isascii() and b"\0" not in sample:
        return "utf-8"
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 8 and min(even, odd) * 4 < max(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    # A stray byte does not make a file any less UTF-8.
    foreign = re.sub(r"[\x00-\x7f]", "", codecs.getincrementaldecoder("utf-8")("replace").decode(sample))
    if 3 * foreign.count("\ufffd") <= len(foreign):
        return "utf-8"

    def known_words(encoding: str) -> int:
        cells = set(re.split(r"[\r\n\t,;\"]+", text.plain(sample.decode(encoding, "replace"))))
        foreign = [cell for cell in cells if not cell.isascii()][:100]
        return sum(
            is_known(cell) + sum(is_known(word) for word in text.words(cell) if not word.isascii())
            for cell in foreign
        )

    best = max(CODE_PAGES, key=known_words)
    # With no foreign letters left, the odd bytes were dashes, spaces or direction marks.
    if known_words(best) or text.plain(sample.decode(best, "replace")).isascii():
        return best
    from charset_normalizer import from_bytes

    guess = from_bytes(sample, cp_isolation=list(CODE_PAGES)).best()
    return guess.encoding if guess else "cp1252"


def decode(data: bytes) -> str:
    return data.decode(encoding_of(data), "replace")
