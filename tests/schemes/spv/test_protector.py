"""Prepending, legacy hops, and paths that outgrow their chain or the envelope."""

import pytest
from msgspec.structs import replace

from routeseal.schemes.protocol import Export
from routeseal.wire.envelope import BUDGET, envelope_size
from tests.schemes.spv.rig import FORGED, NOW, VALID, World, opened, prepend, rewrite, within

EXHAUSTED = "partial chain-exhausted"
WORLD = World(promising=[2, 4], epochs=1)


@pytest.mark.parametrize(
    ("path", "verdict"),
    [
        ((2, 2, 1, 1, 1), VALID),
        ((2, 2, 2, 1, 1, 1, 1), VALID),  # a legacy router may repeat any AS
        ((2, 1, 1, 1), "invalid path-shortened"),
        ((2, 2, 2, 2, 1), "invalid path-shortened"),
    ],
)
def test_prepending_may_grow_and_never_shrink(path, verdict):
    route = WORLD.send(WORLD.send(WORLD.carry(), 1, 2, times=3), 2, 4, times=2)
    route = replace(route, path=path)
    assert WORLD.judge(route, 4) == verdict
    assert WORLD.judge(WORLD.send(route, 4, 5), 5).split()[0] == verdict.split()[0]


def test_the_signed_length_cannot_be_lowered_to_suit():
    route = WORLD.send(WORLD.carry(), 1, 2, times=3)
    [signature] = opened(route).signatures
    cut = rewrite(replace(route, path=(1,)), signatures=(replace(signature, length=1),))
    assert WORLD.judge(cut, 2) == FORGED


def test_an_adopter_signs_for_the_legacy_hops_before_it():
    route = prepend(WORLD.carry(1, 2, 30), 31, 31, 30)
    assert WORLD.judge(route, 4) == "partial unsigned-hops"
    route = WORLD.send(route, 4, 5)
    assert [each.length for each in opened(route).signatures] == [1, 2, 3, 5, 6]
    assert WORLD.judge(route, 5) == VALID
    assert WORLD.judge(replace(route, path=(4, 32, 32, 30, 2, 1)), 5) == FORGED


def test_an_as_that_promised_to_sign_cannot_pass_for_a_legacy_one():
    assert WORLD.judge(prepend(WORLD.carry(1, 2), 2), 5) == "invalid missing-signature"


def test_a_batch_is_signed_as_its_routes_would_be_one_by_one():
    routes = [WORLD.carry(*range(1, 2 + at % 3), 9, prefix=p) for at, p in enumerate(within(20))]
    routes[3] = replace(routes[3], section=b"junk")
    exports = [Export(prepend(each, 9), frozenset([5]), recipient=5) for each in routes]
    sections = [seal.section for [seal] in WORLD.bare(9).sign(exports, NOW)]
    assert sections == [WORLD.send(each, 9, 5).section for each in routes]


def test_past_the_end_of_the_chain_a_route_is_partial_and_its_start_still_protected():
    world = World(promising=range(2, 9), chain=3, epochs=1)
    verdicts = [world.judge(world.carry(*range(1, last + 1)), last) for last in range(2, 8)]
    assert verdicts == [VALID] * 3 + [EXHAUSTED] * 3
    route = world.carry(*range(1, 8))
    assert world.judge(replace(route, path=(6, 5, 4, 2, 1)), 7) == FORGED
    assert world.judge(replace(route, path=(6, 4, 3, 2, 1)), 7) == EXHAUSTED  # a weakness


@pytest.mark.parametrize(("secrets", "revealed", "hops"), [(256, 6, 7), (64, 6, 10), (32, 5, 15)])
def test_the_envelope_has_room_for_as_many_hops_as_the_manual_says(secrets, revealed, hops):
    world = World(promising=range(2, 18), secrets=secrets, revealed=revealed)
    routes = [world.carry(*range(1, 18), prefix=each) for each in within(8)]
    assert {len(opened(each).signatures) for each in routes} <= {hops, hops + 1}
    assert {world.judge(each, 17) for each in routes} == {EXHAUSTED}
    assert all(envelope_size({4: each.section}) <= BUDGET for each in routes)
