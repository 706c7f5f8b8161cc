from contextlib import ExitStack

import pytest
from django.conf import settings

from breathboard.data_folder import DATABASE
from tests.making import write
from tests.running.sites import Site
from tests.servers import Redis

MIGRATE = "from breathboard.cli.site import migrate; migrate()"


@pytest.fixture(scope="session")
def migrated(tmp_path_factory):
    """An empty SQLite database with every table, which is quicker to copy than to make."""
    site = Site(tmp_path_factory.mktemp("migrated"))
    site.shell(MIGRATE)
    return site.folder / "data" / DATABASE


@pytest.fixture(scope="session")
def migrated_postgres(postgres, tmp_path_factory):
    """The name of such a database on PostgreSQL."""
    url = postgres.new_database()
    Site(tmp_path_factory.mktemp("migrated"), DATABASE_URL=url).shell(MIGRATE)
    return url.rpartition("/")[2]


@pytest.fixture
def site(request, tmp_path):
    """Not started yet. On PostgreSQL with Redis when the suite is."""
    from_nothing = request.node.get_closest_marker("from_nothing")
    with ExitStack() as running:
        services = {}
        if settings.ON_POSTGRES:
            redis = running.enter_context(Redis())
            like = "template1" if from_nothing else request.getfixturevalue("migrated_postgres")
            services = {
                "DATABASE_URL": request.getfixturevalue("postgres").new_database(like),
                "REDIS_URL": redis.url,
            }
        site = running.enter_context(Site(tmp_path / "site", **services))
        if not services and not from_nothing:
            write(site.folder / "data", {DATABASE: request.getfixturevalue("migrated").read_bytes()})
        site.redis = redis if services else None
        yield site
        print(site.log.read_text()[-6000:] if site.log.exists() else "")
