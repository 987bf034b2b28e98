"""What AS66 can make of the routes that it hears, and what it cannot. See docs/spv.md."""

from math import comb

import pytest
from msgspec.structs import replace

from routeseal.lab.spv_forgery import forge
from routeseal.schemes.spv import protector
from routeseal.schemes.steps import steps_of
from tests.schemes.spv.rig import FORGED, VALID, World, opened, prepend, rewrite, within

M = 66


def claim(path, heard):
    return replace(heard[0], path=path, section=forge(path, heard, M))


def passes(world, path, heard):
    return world.judge(world.send(claim(path, heard), M, 9), 9) == VALID


def short_and_long(world, count):
    return [[world.carry(1, M, prefix=p), world.carry(1, 2, 3, M, prefix=p)] for p in within(count)]


def share_no_secret(routes):
    short, long = (protector.lay_out(opened(e), steps_of(e.path, M))[0].picks for e in routes)
    return set(short).isdisjoint(long)


@pytest.mark.parametrize("path", [(1,), (2, 1), (3, 1), (7, 2, 1), (3, 7, 1)])
def test_one_route_gives_no_other_way_to_its_holder(path):
    world = World(degraded=0, epochs=1)
    assert not passes(world, path, [world.carry(1, 2, 3, M)])


def test_the_last_signature_cannot_be_dropped_for_want_of_its_key():
    world = World(degraded=0, epochs=1)
    real, route = opened(world.carry(1, 2, 3)), world.carry(1, 2, 3, M)
    cut = rewrite(route, signatures=opened(route).signatures[:2], roots=real.roots)
    assert world.judge(cut, 9) == FORGED
    assert world.judge(rewrite(cut, key=real.key), 9) == "partial unsigned-hops"


def test_without_the_guard_a_short_route_and_a_long_one_always_truncate():
    world = World(degraded=0, chain=4, epochs=1)
    assert all(passes(world, (2, 1), heard) for heard in short_and_long(world, 10))


def test_with_it_truncation_fails_unless_the_other_route_reveals_the_degraded_secret():
    world = World(chain=4, epochs=1)
    apart = list(filter(share_no_secret, short_and_long(world, 60)))
    assert len(apart) > 45
    assert not any(passes(world, (2, 1), heard) for heard in apart)


def test_as_many_new_hops_as_were_cut_degrade_the_same_two_secrets_once_in_15_tries():
    world = World(chain=4, epochs=1)
    heard = next(filter(share_no_secret, short_and_long(world, 5)))
    # Both of the first signature's degraded secrets are drawn afresh if AS2's recipient changes.
    wins = sum(world.judge(claim((x, 2, 1), heard), M) == VALID for x in range(100, 400))
    assert wins == pytest.approx(300 / comb(6, 2), abs=12)  # three standard deviations


def chance(n, r, k):
    """That k signatures reveal all the secrets of another."""
    return sum((-1) ** j * comb(r, j) * (comb(n - j, r) / comb(n, r)) ** k for j in range(r + 1))


@pytest.mark.parametrize("k", [2, 6])
def test_forgeries_succeed_as_often_as_the_manuals_formula_says(k):
    world, wins = World(chain=2, secrets=16, revealed=2, degraded=0, epochs=1), 0
    for prefix in within(100):
        heard = [world.carry(1, *via, M, prefix=prefix) for via in [(), *zip(range(2, k + 1))]]
        wins += sum(world.judge(claim((x, 1), heard), M) == VALID for x in range(100, 104))
    expected = 400 * chance(16, 2, k)
    assert wins == pytest.approx(expected, abs=3 * expected**0.5)


def test_secrets_from_many_routes_forge_the_origins_signature_at_the_defaults():
    world = World(epochs=1)
    heard = [world.carry(1, M), *(world.carry(1, via, M) for via in range(100, 250))]
    assert not any(passes(world, (x, 1), heard[:5]) for x in range(10, 16))
    assert any(passes(world, (x, 1), heard) for x in range(10, 16))


def test_whoever_holds_a_route_adds_any_hops_after_itself():
    world = World(promising=[7, 8], epochs=1)
    route = world.send(prepend(world.carry(1, 2, M), 8, 7, M), M, 9)
    assert (route.path, world.judge(route, 9)) == ((M, 8, 7, M, 2, 1), VALID)


def test_the_first_adopter_behind_a_legacy_hop_rewrites_what_follows_that_hop():
    world = World(epochs=1)
    route = prepend(world.carry(1, 30), 32, 31, 30)
    assert passes(world, (30, 1), [route])
    assert not passes(world, (1,), [route])
    assert not passes(world, (30, 1), [world.send(route, 4, M)])  # a later one cannot


def test_a_forger_gets_no_free_tries_from_sets_or_from_lengths_that_do_not_show():
    world = World(epochs=1)
    heard = world.carry(1, M)
    assert world.judge(claim(((7, 8), M, 1), [heard]), M) == "invalid path-mismatch"
    route = world.send(heard, M, 9)
    first, second = opened(route).signatures
    lowered = rewrite(route, signatures=(first, replace(second, length=1)))
    assert world.judge(lowered, 9) == "invalid malformed"
