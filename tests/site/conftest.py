import pytest

from tests.made_up import CODE_PHASES, bundle, private_bundle
from tests.site.snapshots import played_once
from tests.site.world import World, runner


def with_finalists():
    world = World()
    for late, team in enumerate("abcd", 1):
        world.hand_in(team, late=late)
    world.choose("abc")
    return world


def with_a_private_part():
    return World(private_bundle())


def with_code_phases():
    return World(bundle(CODE_PHASES))


@pytest.fixture
def world(db):
    """A challenge with an organizer, three judges and four teams, and nothing handed in yet."""
    return played_once(World)


@pytest.fixture
def final(db):
    """The same, with test results and a, b and c as finalists."""
    return played_once(with_finalists)


@pytest.fixture
def parted(db):
    """Like `world`, but the test phase gives only the board's digits, and has a private part."""
    return played_once(with_a_private_part)


@pytest.fixture
def coded(db):
    """Like `world`, but both phases take code, and a runner answers."""
    world = played_once(with_code_phases)
    runner().report()
    return world
