"""Which step a vector has, and whether its length fits. Nothing is ever stretched."""

from collections import Counter
from dataclasses import dataclass, replace
from fractions import Fraction
from math import ceil, floor

from scoring.model.grid import Grid
from scoring.model.options import Options
from scoring.model.problems import Fault, Findings, counted, listed
from scoring.model.units import SECOND, in_seconds, microseconds
from scoring.read.contents import Vector

USUAL_SECONDS = (2, 5, 10, 15, 20, 30, 60)
MOST_OVERLAP = 10_000
# No longer window is suggested for vectors that are too short.
LONGEST_WINDOW = 300 * SECOND
PANDAS = (
    "Every column starts with 0 and is exactly one value too long. That 0 is either the header that pandas "
    "writes or the first label, and a wrong guess would shift every value. "
    "If it is a header, say that the first row is a heading (the option first_row), "
    " or write the files with to_csv(index=False, header=False). "
    "If it is a label, say that it holds values, or remove the last value."
)


@dataclass(frozen=True)
class Timing:
    """Value `i` covers `[i * step, i * step + window)`, in microseconds."""

    step: Fraction
    window: Fraction

    def end(self, count: int) -> Fraction:
        """Where the last of `count` values ends: (count - 1) × step + window."""
        return (count - 1) * self.step + self.window

    def natural_counts(self, duration: int) -> set[int]:
        """How many values a model gives for the duration: whole windows only, or a last one cut short too.

        The two are one number where the windows end exactly at the duration.
        """
        fitting = (duration - self.window) / self.step + 1
        return {floor(fitting), ceil(fitting)}

    def __str__(self) -> str:
        if self.window != self.step:
            return f"windows of {in_seconds(self.window)} s, one every {in_seconds(self.step)} s"
        if self.step == SECOND:
            return "one value a second"
        rate = SECOND / self.step
        return (
            f"{int(rate):,} values a second"
            if rate.denominator == 1
            else f"one value every {in_seconds(self.step)} s"
        )


class StepFinder:
    """Gives each of a split's vectors its timing. The keys are positions in the grid."""

    def __init__(self, grid: Grid, options: Options, findings: Findings) -> None:
        self.grid, self.options, self.findings = grid, options, findings
        self.window = None if options.window is None else Fraction(microseconds(options.window))
        self.as_cells = Timing(Fraction(grid.stride), self.window or Fraction(grid.resolution))

    def _of(self, step: Fraction) -> Timing:
        return Timing(step, self.window or step)

    def _duration(self, recording: int) -> int:
        return int(self.grid.durations[recording])

    def _fits(self, recording: int, vector: Vector, timing: Timing) -> bool:
        gap = abs(timing.end(len(vector)) - self._duration(recording))
        return gap <= max(timing.window, Fraction(self.grid.resolution))

    def _one_too_long(self, recording: int, vector: Vector, timing: Timing) -> bool:
        duration = self._duration(recording)
        if timing == self.as_cells and self.window is None:
            return len(vector) == self.grid.counts[recording] + 1
        return len(vector) - 1 in (max(timing.natural_counts(duration)), ceil(duration / timing.step))

    def _could_fit(self, recording: int, vector: Vector, timing: Timing) -> bool:
        return self._fits(recording, vector, timing) or (
            bool(vector.doubt) and self._one_too_long(recording, vector, timing)
        )

    def settle(self, vectors: dict[int, Vector]) -> dict[int, tuple[Vector, Timing]]:
        """The vectors that fit, each with its timing, and with pandas' header dropped.

        The step is the declared one; else a time column's; else one value a cell; else the one usual step
        that fits every length. A vector fits when its last value ends within max(window, resolution) of the
        duration. One that does not is left out, with a problem in the findings.
        """
        declared = self.options.exact_step
        open_ones = {key: vector for key, vector in vectors.items() if vector.step is None}
        shared = self._of(declared) if declared else self._infer(open_ones)
        timed = {}
        for recording, vector in vectors.items():
            timing = shared if vector.step is None else self._from_time_column(recording, vector, vector.step)
            if timing is not None:
                timed[recording] = (vector, timing)
        if declared and shared and vectors:
            self.findings.note(f"Read as declared: {shared}.")
        timed = self._without_headers(timed)
        self._refuse_late_starts(timed)
        if any(timing.window > MOST_OVERLAP * timing.step for _, timing in timed.values()):
            self.findings.refuse(
                f"The window is over {MOST_OVERLAP:,} steps long. Check both; they are in seconds."
            )
            return {}
        misfits = {key: pair for key, pair in timed.items() if not self._fits(key, *pair)}
        window = self._window_that_fits(misfits) if len(misfits) == len(timed) else ""
        for key, pair in misfits.items():
            self._refuse_length(key, *pair, window)
        return {key: pair for key, pair in timed.items() if key not in misfits}

    def _from_time_column(self, recording: int, vector: Vector, step: Fraction) -> Timing | None:
        if declared := self.options.exact_step:
            if abs(declared - step) > 1:
                self.findings.note(
                    "The declared step was used, though the time column has another.", vector.file
                )
            return self._of(declared)
        timing = self._of(step)
        if (
            step == self.grid.stride
            and self._fits(recording, vector, self.as_cells)
            and len(vector) <= self.grid.counts[recording]
        ):
            timing = self.as_cells
        slack = max(step / 100, Fraction(1))
        if (
            vector.first_time > slack
            and min(abs(vector.first_time - step), abs(vector.first_time - timing.window)) > slack
        ):
            start = (
                f"The time column starts at {in_seconds(vector.first_time)} "
                f"s and rises by {in_seconds(step)} s."
            )
            self.findings.refuse(
                f"{start} Count from 0 or from one step, with a row for every step; "
                "if each time is the end of a window, declare the window.",
                vector.file,
            )
            return None
        ends = ", where each time is the end of its step" if vector.first_time > slack else ""
        self.findings.note(f"The time column gives {timing}{ends}.", vector.file)
        return timing

    def _infer(self, vectors: dict[int, Vector]) -> Timing | None:
        if not vectors:
            return None

        def fitting(timing: Timing) -> int:
            return sum(self._could_fit(key, vector, timing) for key, vector in vectors.items())

        if fitting(self.as_cells) == len(vectors):
            self.findings.note(f"Read as {self.as_cells}, which is the resolution of the scoring.")
            return self.as_cells
        candidates = self._usual(vectors)
        scores = [fitting(timing) for timing in candidates]
        possible = [timing for timing, score in zip(candidates, scores, strict=True) if score == len(vectors)]
        if not possible:
            # The refusal measures each length against the step that most of the files have.
            best = candidates[scores.index(max(scores))]
            return best if max(scores) > fitting(self.as_cells) else self.as_cells
        closeness = [
            max(self._closeness(key, vector, timing) for key, vector in vectors.items())
            for timing in possible
        ]
        closest = [
            timing for timing, value in zip(possible, closeness, strict=True) if value == min(closeness)
        ]
        if len(closest) > 1:
            choices = listed(map(str, closest), 3)
            self.findings.refuse(
                f"Several steps fit these lengths: {choices}. Declare the step or the rate.",
                next(iter(vectors.values())).file,
            )
            return None
        self.findings.note(f"No step was declared. The lengths fit {closest[0]}, so that was used.")
        return closest[0]

    def _usual(self, vectors: dict[int, Vector]) -> list[Timing]:
        longest = sorted(vectors, key=self._duration)[-3:]
        nearest = {round(len(vectors[key]) * SECOND / self._duration(key)) for key in longest}
        rates = sorted(
            {rate + more for rate in nearest for more in range(-2, 3) if 0 < rate + more <= SECOND}
        )
        steps = [Fraction(seconds * SECOND) for seconds in USUAL_SECONDS] + [
            Fraction(SECOND, rate) for rate in rates
        ]
        return [self._of(step) for step in steps]

    def _closeness(self, recording: int, vector: Vector, timing: Timing) -> int:
        """0: ends exactly. 1: the last value is cut short. 2: the last part has no value. 3: near."""
        duration = self._duration(recording)
        over = (
            timing.end(len(vector) - (bool(vector.doubt) and self._one_too_long(recording, vector, timing)))
            - duration
        )
        return 0 if over == 0 else 1 if 0 < over < timing.step else 2 if -timing.step < over < 0 else 3

    def _without_headers(self, timed: dict[int, tuple[Vector, Timing]]) -> dict[int, tuple[Vector, Timing]]:
        long = {
            key
            for key, (vector, timing) in timed.items()
            if vector.doubt and self._one_too_long(key, vector, timing)
        }
        whole = {key for key, (vector, _) in timed.items() if vector.doubt == "whole numbers"}
        if whole and whole <= long and all(vector.doubt for vector, _ in timed.values() if vector.is_bare):
            self.findings.refuse(PANDAS, timed[min(whole)][0].file, 1)
            return {key: pair for key, pair in timed.items() if key not in whole}
        # A model that leaves out the last, short step is one too long at what looks like the right length.
        if len(timed) > 1 and all(
            vector.doubt == "decimals" and len(vector) - 1 in timing.natural_counts(self._duration(key))
            for key, (vector, timing) in timed.items()
        ):
            long = set(timed)
        for key, (vector, timing) in timed.items():
            if vector.doubt == "decimals" and key in long:
                self.findings.note(
                    "The first line, 0, is the header that pandas writes, and was dropped.", vector.file
                )
                timed[key] = (vector.without_first(), timing)
            elif vector.doubt == "decimals" or key in long:
                self.findings.note(
                    "The first line, 0, was read as a value. If it is a header, remove it.", vector.file
                )
                timed[key] = (replace(vector, doubt=""), timing)
            elif vector.doubtful_line and len(vector) + 1 == min(timing.natural_counts(self._duration(key))):
                message = (
                    "There is one value too few, and this line is blank or not a value. "
                    "Fill it in, or delete it."
                )
                self.findings.refuse(message, vector.file, vector.doubtful_line)
        return timed

    def _refuse_late_starts(self, timed: dict[int, tuple[Vector, Timing]]) -> None:
        """A vector that is one short and not numbered from 0 may have lost its first value, not its last.

        The others can show that it has not: they start alike, or one ends just before it.
        """
        numbered = {key: vector for key, (vector, _) in timed.items() if vector.counts_from is not None}
        starts = Counter(vector.counts_from for vector in numbered.values())
        ends = {(vector.counts_from or 0) + len(vector) for vector in numbered.values()}
        for key, vector in numbered.items():
            if not (start := vector.counts_from) or start in ends or not self._fits(key, *timed[key]):
                continue
            counts = timed[key][1].natural_counts(self._duration(key))
            if (
                len(vector) < max(counts)
                if starts[start - 1]
                else starts[start] == 1 and len(vector) < min(counts)
            ):
                self.findings.refuse(
                    "There is one row too few, and the rows do not count from 0, so either the first or the "
                    "last is missing. Add it.",
                    vector.file,
                )

    def _window_that_fits(self, misfits: dict[int, tuple[Vector, Timing]]) -> str:
        """A model that needs 30 s of signal for a value gives 29 fewer than there are seconds."""
        if not misfits or self.window:
            return ""
        (vector, timing), durations = next(iter(misfits.values())), set(map(self._duration, misfits))
        steps = [timing.step]
        # It takes recordings of several lengths to tell both a step and a window.
        if len(durations) > 1 and not (self.options.exact_step or vector.step):
            steps += [Fraction(seconds * SECOND) for seconds in USUAL_SECONDS]
            steps += [Fraction(SECOND, rate) for rate in (2, 4, 5, 10, 20)]
        for step in steps:
            left = [self._duration(key) - (len(each) - 1) * step for key, (each, _) in misfits.items()]
            for window in (min(left) // step * step, min(left) // SECOND * SECOND):
                if step < window <= min(LONGEST_WINDOW, min(durations) // 2) and max(left) - window < step:
                    declared = f"step = {in_seconds(step)} and window = {in_seconds(window)}"
                    return f"If each value covers a window of {in_seconds(window)} s, declare {declared}."
        return ""

    def _refuse_length(self, recording: int, vector: Vector, timing: Timing, window: str) -> None:
        name, duration = self.grid.recordings[recording].name, self._duration(recording)
        expected = (
            self.grid.counts[recording] if timing == self.as_cells else max(timing.natural_counts(duration))
        )
        step = Fraction(duration, len(vector))
        if window:
            remedy = f"{window} Otherwise hand in that many."
        elif vector.step and not self.options.exact_step and not 1 / 3 < vector.step / step < 3:
            remedy = "If its times are not in seconds, set the time unit."
        else:
            fitting = (
                f"a step of {in_seconds(step)} s"
                if step > 1000
                else f"a rate of {float(SECOND / step):.6g} a second"
            )
            remedy = f"Hand in that many, or declare the step: {fitting} would fit."
        found = (
            f"{name} has {counted(len(vector), 'value')}, but its {in_seconds(duration)} s need {expected:,}"
        )
        # Lengths that are off in one way have one cause.
        cause = window or f"a step of {float(step):.2g}"
        self.findings.problems.append(Fault(vector.file, 0, f"{found} at {timing}. {remedy}", cause))
