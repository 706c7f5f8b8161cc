"""The rehearsal of a final, on both set-ups."""

import tempfile
from collections.abc import Iterator
from contextlib import ExitStack

import numpy as np

from tests.running.rehearsal import Size, rehearse
from tests.running.sites import Site
from tests.servers import Postgres, Redis

HALL = Size(people=60, uploaders=20, watchers=200, megabytes=100, sign_in_seconds=10, quiet_seconds=60)
TARGET = 5


def rehearsal() -> Iterator[str]:
    for title in ("SQLite and the file queue", "PostgreSQL and Redis"):
        with ExitStack() as running:
            services = {}
            if "PostgreSQL" in title:
                postgres, redis = running.enter_context(Postgres()), running.enter_context(Redis())
                services = {"DATABASE_URL": postgres.new_database(), "REDIS_URL": redis.url}
            folder = running.enter_context(tempfile.TemporaryDirectory())
            outcome = rehearse(running.enter_context(Site(folder, **services)), HALL)
        quiet, busy = (1000 * np.percentile(waits, 99) for waits in (outcome.quiet, outcome.busy))
        yield (
            f"Rehearsal on {title}: {len(outcome.failures)} failed requests, "
            f"{sum(outcome.submissions)} submissions of {HALL.uploaders} uploads, "
            f"slowest sign-in {outcome.slowest_sign_in:.1f} s"
        )
        yield (
            f"Projector, 99th percentile: {busy:.1f} ms against {quiet:.1f} ms, {busy / quiet:.1f} times "
            f"({'meets' if busy <= TARGET * quiet else 'MISSES'} {TARGET}); "
            f"slowest answer {max(outcome.busy):.2f} s"
        )
        middle, slowest = 1000 * np.percentile(outcome.overview, [50, 100])
        yield f"The overview page meanwhile: a median of {middle:.0f} ms, and at most {slowest:.0f} ms"
        yield from outcome.failures[:5]


BENCHMARKS = (rehearsal,)
