from contextlib import ExitStack

import pytest
from django.conf import settings

from tests.running.sites import Site
from tests.servers import Redis


@pytest.fixture
def site(request, tmp_path):
    """Not started yet. On PostgreSQL with Redis when the suite is."""
    with ExitStack() as running:
        services = {}
        if settings.ON_POSTGRES:
            redis = running.enter_context(Redis())
            services = {
                "DATABASE_URL": request.getfixturevalue("postgres").new_database(),
                "REDIS_URL": redis.url,
            }
        site = running.enter_context(Site(tmp_path / "site", **services))
        site.redis = redis if services else None
        yield site
        print(site.log.read_text()[-6000:] if site.log.exists() else "")
