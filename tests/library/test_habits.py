"""Whatever habits a file was saved with, it is never misread, and nearly always read."""

from collections import defaultdict

import pytest

from scoring.read.containers.plain_text import forms as plain_text
from tests.library import habits


def counts(most):
    return pytest.mark.parametrize("count", [100, pytest.param(most, marks=pytest.mark.long)])


def outcomes(make_case, count):
    found = defaultdict(list)
    for seed in range(count):
        with pytest.MonkeyPatch.context() as patch:
            # Every other file takes the way of a long one.
            patch.setattr(plain_text, "LONG_TEXT_BYTES", 10 if seed % 2 else 1 << 20)
            if case := make_case(seed):
                outcome, said = case.outcome()
                found[outcome].append((seed, case.habits, said))
    return found


@counts(5000)
def test_what_pandas_and_numpy_save_is_never_misread_and_nearly_always_read(count):
    found = outcomes(habits.saved_with_habits, count)
    assert found["misread"] == []
    assert len(found["right"]) >= 0.99 * count, found["refused"]


@counts(1500)
def test_a_row_dropped_doubled_or_moved_gives_the_right_score_or_a_refusal(count):
    found = outcomes(habits.damaged, count)
    assert found["misread"] == []
    assert min(len(found["right"]), len(found["refused"])) > count / 5
