"""The scheme writes what docs/wire/spv.md says, from the one-time keys up to the seal."""

import re

import pytest

from routeseal.trust import ibs
from routeseal.wire.prefix import parse_prefix
from tests.needs import ROOT
from tests.schemes.spv import plain
from tests.schemes.spv.rig import MASTER, NOW, VALID, World, prepend

KEY = ibs.extract(MASTER, bytes.fromhex("03 02 00000bb8 00000001 0001 080a"))
STEPS = [[1, 2, 2], [2, 3, 3], [3, 4, 4], [4, 5, 5]]


def by_hand(world, shape, epoch, steps):
    first = NOW // shape[-1] - NOW // shape[-1] % shape[-2]
    header = [world.authority.region.id, 3000, 8, 1, 1, b"\x10\x0a\x01", shape, first]
    return plain.section(KEY, header, epoch, steps)


def carried(shape, epoch):
    """AS1 prepends, and AS4 signs for legacy AS3. Returns the route as AS3 and AS5 get it."""
    names = ["chain", "secrets", "revealed", "degraded", "epochs"]
    world = World(**dict(zip(names, shape, strict=False)), lifetime=2 * shape[-1])
    now = NOW + epoch * shape[-1]
    own = world.carry(prefix=parse_prefix("10.1.0.0/16"))
    early = world.send(world.send(own, 1, 2, times=2, now=now), 2, 3, now=now)
    assert world.judge(early, 3, now) == VALID
    return world, early, world.send(prepend(early, 3), 4, 5, now=now)


@pytest.mark.parametrize(
    ("shape", "epoch"),
    [
        ([6, 256, 6, 1, 2, 43200], 1),
        ([15, 16, 3, 2, 16, 60], 11),
        ([4, 32, 16, 5, 5, 60], 4),  # the chain ends, and the epoch has no sibling
        ([5, 64, 1, 0, 1, 5], 0),
    ],
)
def test_a_section_is_built_as_the_manual_says(shape, epoch):
    world, early, late = carried(shape, epoch)
    assert early.section == by_hand(world, shape, epoch, STEPS[:2])
    assert late.section == by_hand(world, shape, epoch, STEPS)


def test_the_manuals_vector():
    shape = [4, 16, 2, 1, 2, 60]
    world, early, _ = carried(shape, 1)
    [shown] = re.findall(r"```hex\n(.*?)```", (ROOT / "docs/wire/spv.md").read_text(), re.S)
    assert bytes.fromhex(shown) == by_hand(world, shape, 1, STEPS[:2]) == early.section
