import tempfile

import pytest
from hypothesis import HealthCheck, settings

from tests.making import Bench

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=60,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def make(tmp_path):
    return lambda *args, **kwargs: Bench(tempfile.mkdtemp(prefix="b", dir=tmp_path), *args, **kwargs)


@pytest.fixture(scope="session")
def small(tmp_path_factory):
    return Bench(tmp_path_factory.mktemp("small"))
