import pytest

from tests.made_up import CODE_PHASES, bundle, private_bundle
from tests.site.world import World, forget, runner


@pytest.fixture
def world(db):
    """A challenge with an organizer, three judges and four teams, and nothing handed in yet."""
    forget()
    return World()


@pytest.fixture
def final(world):
    """The same, with test results and a, b and c as finalists."""
    for late, team in enumerate("abcd", 1):
        world.hand_in(team, late=late)
    world.choose("abc")
    return world


@pytest.fixture
def parted(db):
    """Like `world`, but the test phase gives only the board's digits, and has a private part."""
    forget()
    return World(private_bundle())


@pytest.fixture
def coded(db):
    """Like `world`, but both phases take code, and a runner answers."""
    forget()
    runner().report()
    return World(bundle(CODE_PHASES))
