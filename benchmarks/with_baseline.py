"""The site's settings, with one more route: a view that makes one query, for the board to be compared
with.
"""

from breathboard.settings import *  # noqa: F403

ROOT_URLCONF = "benchmarks.baseline_urls"
