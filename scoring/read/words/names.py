"""Which recording or class a name means."""

import re
from collections import defaultdict
from collections.abc import Hashable, Sequence
from functools import cache, lru_cache

from scoring.model.task import Task
from scoring.read.words.stages import stage_of
from scoring.read.words.text import folded, number, words

IGNORED = -1
SAY_WHAT_IT_IS = ", or list it under rename or ignore, or set ignore_others."
AUDIO = re.compile(r"\.(wav|flac|mp3|ogg|m4a|aiff?|edf|bdf|rec|opus|wma)$", re.IGNORECASE)
_NUMBERED = re.compile(r"(?:subject|subj|sub|patient|case|recording|rec|بیمار)?[ _#-]*(\d{1,9})(?:\.0)?")
# Label files that public databases do not name after their recording, and what they call that.
_PARTNERS = [
    (re.compile(r"(S[CT]\d{4}[A-Z])\w-Hypnogram\.edf", re.IGNORECASE), r"\g<1>0-PSG"),
    *((re.compile(r"(sub-.+)_events\.tsv"), rf"\1_{kind}") for kind in ("eeg", "ieeg", "physio")),
]
_SUBJECT = re.compile(r"sub-[A-Za-z\d]+(?=_)|S[CT]\d{3}(?=\d[A-Z]0-PSG)")
Tokens = tuple[str, ...]


def _tokens(parts: list[str]) -> Tokens:
    return tuple(part.lstrip("0") or "0" if part.isdigit() else part for part in parts)


def _split(name: str) -> Tokens:
    return _tokens(re.findall(r"[^\W\d_]+|\d+", folded(name)))


def by_name(name: str) -> list[str]:
    """A key for sorting that puts S2 before S10."""
    return [token.zfill(20) if token.isdigit() else token for token in _split(name)]


def stated_subject(recording: str) -> str:
    """In a name by the rules of BIDS or Sleep-EDF. Blank for any other."""
    return found[0] if (found := _SUBJECT.match(recording)) else ""


def _spellings(name: str) -> list[Hashable]:
    """From the strictest to the loosest."""
    bare = AUDIO.sub("", name.strip())
    return [(0, bare), (1, folded(bare)), _split(bare)]


class RecordingNames:
    """Case, audio extension, zero padding and affixes do not matter; S1 is never S12."""

    def __init__(self, names: Sequence[str]) -> None:
        self._index: dict[Hashable, list[int]] = defaultdict(list)
        self._by_number: dict[str, list[int]] = defaultdict(list)
        self._lengths: set[int] = set()
        for position, name in enumerate(names):
            spellings = _spellings(name)
            for spelling in spellings:
                self._index[spelling].append(position)
            tokens: Tokens = spellings[2]  # type: ignore[assignment]
            self._lengths.add(len(tokens))
            if len(tokens) <= 2 and tokens and tokens[-1].isdigit():
                self._by_number[tokens[-1]].append(position)
        self._index.pop((), None)
        self._are_numbers = {position for position, name in enumerate(names) if AUDIO.sub("", name).isdigit()}
        self.in_cell = cache(self._in_cell)

    def exactly(self, name: str) -> int | None:
        if (found := self._index.get((0, name))) is None:
            found = next((self._index[key] for key in _spellings(name) if key in self._index), [])
        return found[0] if len(found) == 1 else None

    def within(self, name: str, other_numbers: bool = True) -> int | None:
        """The one recording whose name stands in `name`; of two that overlap, the longer."""
        if (exact := self.exactly(name)) is not None:
            return exact
        for tokens in (_split(name[:300]), _tokens(words(name))):
            used: set[int] = set()
            found: set[int] = set()
            for length in sorted(self._lengths, reverse=True):
                for start in range(len(tokens) - length + 1):
                    span = range(start, start + length)
                    if tokens[start : start + length] in self._index and not used.issuperset(span):
                        found.update(self._index[tokens[start : start + length]])
                        used.update(span)
            if len(found) > 1:
                # In "S1_10s_2" only S1 stands as a word of its own.
                found &= {self.exactly(word) for word in re.split(r"[\W_]+", name)}
                return found.pop() if len(found) == 1 and other_numbers else None
            if found:
                stray = any(token.isdigit() for place, token in enumerate(tokens) if place not in used)
                return found.pop() if other_numbers or not stray else None
        return None

    def by_number(self, name: str) -> int | None:
        """'Patient 5' or '5' is S5, when no other recording has that number."""
        numbered = _NUMBERED.fullmatch(folded(name))
        found = self._by_number.get(str(int(numbered[1])), []) if numbered else []
        return found[0] if len(found) == 1 else None

    def _in_cell(self, cell: str) -> int | None:
        """A table's own number beside a name would make it another recording, so it is stricter."""
        exact = self.exactly(cell)
        return self.within(re.split(r"[/\\]", cell)[-1], other_numbers=False) if exact is None else exact

    def in_column(self, cell: str, is_stated: bool) -> int | None:
        """A bare number is a recording only in a column that is said to name them."""
        found = self.in_cell(cell)
        return self.by_number(cell) if found is None and is_stated else found

    def of_file(self, name: str) -> int | None:
        """By the file's own name, then by its folders from the innermost out."""
        *folders, file = name.split("/")
        for pattern, partner in _PARTNERS:
            if (own := pattern.fullmatch(file)) and (paired := self.exactly(own.expand(partner))) is not None:
                return paired
        parts = [re.sub(r"\.[A-Za-z]\w{1,4}$", "", file), *reversed(folders)]
        if folders and folders[-1].isdigit() and self.exactly(parts[0]) is None:
            # Where recordings are numbers, the 1 in "2/pred_v1.csv" is not one.
            parts.insert(0, folders[-1])
        # Further out, the 1 in a folder such as "run1" is no recording.
        found = (
            each
            for depth, part in enumerate(parts)
            if (each := self.within(part)) not in self._are_numbers or depth < 2 or part.isdigit()
        )
        return next((each for each in found if each is not None), self.by_number(file.rpartition(".")[0]))


class ClassNames:
    """The position of a class, `IGNORED`, or None for a name that the challenge does not know."""

    def __init__(self, task: Task) -> None:
        self.spelled = {name: position for position, name in enumerate(task.classes)}
        self.spelled |= dict.fromkeys(task.ignore, IGNORED)
        self.spelled |= {old: self.spelled[new] for old, new in task.rename.items() if new in self.spelled}
        # SzCORE's word for a recording without seizures.
        self._loose = {"bckg": IGNORED if task.background is None else task.background}
        self._loose |= {self._loosely(name): position for name, position in self.spelled.items()}
        self._stages = {stage_of(name): position for name, position in self.spelled.items()}
        self._renamed = {*task.rename, *task.ignore}
        self.get, self.in_heading = lru_cache(4096)(self._get), lru_cache(4096)(self._in_heading)

    @staticmethod
    def _loosely(name: str) -> str:
        return re.sub(r"[\s_-]+", "", folded(name))

    def _get(self, name: str) -> int | None:
        if name in self.spelled:
            return self.spelled[name]
        # pandas and numpy may write the class 1 as 1.0 or 1.000e+00.
        as_number = f"{number(name):g}" if name[:1].isdigit() else name
        # SzCORE's kinds of seizure, such as sz_foc_ia, are all sz.
        otherwise = self._loose.get("sz") if name.startswith(("sz_", "sz-")) else self.spelled.get(as_number)
        return self._loose.get(self._loosely(name), otherwise)

    def _in_heading(self, heading: str) -> int | None:
        """Also finds the class in 'prob_Wheeze', 'Wheeze score' or 'Wheezes'."""
        affix = r"(?:p|prob|proba|probability|score|pred|label|logit|class|is)"
        bare = re.sub(rf"^{affix}[\s_.(-]+|[\s_.-]+{affix}$|\)$", "", heading, flags=re.IGNORECASE)
        found = map(self.get, (heading, bare, bare.removesuffix("s")))
        return next((each for each in found if each is not None), None)

    def in_a_tool(self, name: str) -> int | None:
        """Also by either spelling of "Obstructive apnea|Obstructive Apnea", or any of a sleep stage.

        The 5 of "REM sleep|5" counts only if it is renamed, since a class 5 may be anything. Stage 4 is N3,
        as the AASM has it, unless the challenge knows a stage 4.
        """
        spellings = [name, *(own for own in name.split("|") if not own.isdigit() or own in self._renamed)]
        found = [self.get(own) for own in spellings]
        for stage in filter(None, map(stage_of, spellings)):
            found += [self._stages.get(stage), self._stages.get(stage.replace("4", "3"))]
        return next((each for each in found if each is not None), None)
