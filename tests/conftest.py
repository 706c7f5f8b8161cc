import gc
import os

import pytest
from django.conf import settings

import breathboard.celery  # noqa: F401 - so that tasks go to the test folder's queue
from breathboard.start_up import loading_code
from tests.servers import Postgres


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """In CI a skipped test is a failure."""
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"Skipped in CI: {report.longrepr}"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    # Django's queries and templates make so many objects that the usual threshold costs a twentieth of a run.
    gc.set_threshold(20_000)
    with loading_code():
        return (yield)


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(config, items):
    other_run = "default_set_up" if settings.ON_POSTGRES else "services"
    config.hook.pytest_deselected(items=[item for item in items if item.get_closest_marker(other_run)])
    # Browsers and whole sites take longest, so they start first and the quick tests fill the end.
    kept = [item for item in items if not item.get_closest_marker(other_run)]
    items[:] = sorted(
        kept, key=lambda item: ("site" not in item.fixturenames, not hasattr(item.module, "browsing"))
    )


@pytest.fixture(scope="session")
def postgres():
    with Postgres() as server:
        yield server


@pytest.fixture(scope="session")
def django_db_modify_db_settings(request):
    if settings.ON_POSTGRES:
        settings.DATABASES["default"]["PORT"] = request.getfixturevalue("postgres").port
