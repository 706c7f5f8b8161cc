"""Reads, aligns and scores event predictions. A plain library: no Django, no database.

The names below are the public ones; everything else may change.
"""

from scoring.bundle import Bundle, load_bundle
from scoring.measure.result import Result
from scoring.model.options import Options
from scoring.model.problems import Problem, Refused
from scoring.pipeline import score

# Stored with each evaluation. It goes up whenever the same input could get another result.
SCORER_VERSION = 2

__all__ = ["Bundle", "Options", "Problem", "Refused", "Result", "load_bundle", "score"]
