"""PATH: a tree is signed once, and then only tokens are revealed."""

import pytest

from routeseal.trust import hash_tree
from tests.schemes.rig import SPACE, unsigned
from tests.schemes.sbgp.rig import (
    FORGED,
    VALID,
    World,
    count_operations,
    export,
    rewrite_hop,
    section,
    send,
)
from tests.trust.rig import NOW

PERIOD, PERIODS = 300, 16


@pytest.fixture
def world():
    return World("path", lifetime=2 * PERIOD)


def with_token(route, token, expires):
    return rewrite_hop(route, 0, proof=(*section(route).hops[0].proof[:4], token), expires=expires)


def test_a_tree_serves_for_16_periods_with_no_public_key_operation(world, monkeypatch):
    assert world.judge(world.carry(1, 2, 3, 4), 4) == VALID
    made, checked = count_operations(monkeypatch)
    for now in range(NOW, NOW + PERIODS * PERIOD, PERIOD // 2):
        assert world.judge(world.carry(1, 2, 3, 4, now=now), 4, now) == VALID
    assert (made, checked) == ([], [])
    now = NOW + PERIODS * PERIOD
    assert world.judge(world.carry(1, 2, 3, 4, now=now), 4, now) == VALID
    assert (len(made), len(checked)) == (3, 3)


@pytest.mark.parametrize(
    ("events", "operations"), [("hear sign", 0), ("sign hear sign", 0), ("sign hear", 1)]
)
def test_a_fall_back_is_free_if_the_path_was_heard_before_the_last_signing(
    world, monkeypatch, events, operations
):
    best, spare = world.carry(1, 3), world.carry(1, 2, 3)
    assert world.judge(best, 3) == VALID
    for each in events.split():
        route, asn = (spare, 3) if each == "hear" else (send(world[3], best, 4), 4)
        assert world.judge(route, asn) == VALID
    made, checked = count_operations(monkeypatch)
    assert world.judge(send(world[3], spare, 4, now=NOW + PERIOD), 4, NOW + PERIOD) == VALID
    assert (len(made), len(checked)) == (operations, operations)


def test_a_path_in_the_tree_cannot_be_used_until_it_is_announced(world):
    best, spare = world.carry(1, 3), world.carry(1, 2, 3)
    assert world.judge(best, 3) == world.judge(spare, 3) == VALID
    token = section(send(world[3], best, 4)).hops[-1].proof[4]
    unannounced = send(world[3], spare, 4)
    proof = (*section(unannounced).hops[-1].proof[:4], token)
    assert world.judge(rewrite_hop(unannounced, -1, proof=proof), 4) == FORGED


def test_a_token_is_good_in_its_period_and_the_next(world):
    world.carry(1, 2)
    route = world.carry(1, 2, now=NOW + PERIOD + 7)
    assert world.judge(route, 2, NOW + 3 * PERIOD - 1) == VALID
    assert world.judge(route, 2, NOW + 3 * PERIOD) == "invalid expired-signature"


def test_a_token_leads_to_earlier_ones_and_to_no_later_one(world):
    world.carry(1, 2)
    route = world.carry(1, 2, now=NOW + PERIOD)
    hop = section(route).hops[0]
    token, earlier = hop.proof[4], hash_tree.climb(hop.proof[4], 1)
    assert world.judge(with_token(route, earlier, hop.expires - PERIOD), 2) == VALID
    for guess in token, earlier:
        for more in 1, PERIOD, PERIODS * PERIOD:
            assert world.judge(with_token(route, guess, hop.expires + more), 2) == FORGED
    public_end = hash_tree.climb(token, 2)
    assert world.judge(with_token(route, public_end, NOW + PERIOD), 2) == FORGED


def test_the_calendar_is_signed(world):
    route = world.carry(1, 2)
    hop = section(route).hops[0]
    calendar = (NOW + PERIOD).to_bytes(4) + PERIOD.to_bytes(4)
    moved = rewrite_hop(route, 0, proof=(calendar, *hop.proof[1:]), expires=hop.expires + PERIOD)
    assert world.judge(moved, 2) == FORGED


def test_a_clock_that_is_set_back_gets_a_new_tree(world):
    world.carry(1, 2, now=NOW + 10 * PERIOD)
    assert section(world.carry(1, 2)).hops[0].expires == NOW + 2 * PERIOD


@pytest.mark.parametrize("lifetime", [10, 11, 86399])
def test_renewal_falls_in_the_next_period(lifetime):
    speaker, period = World("path", lifetime=lifetime)[1], lifetime // 2
    for _ in range(60):  # it is random
        ((seal,),) = speaker.sign([export(speaker, unsigned(SPACE), 2)], NOW)
        assert NOW + period <= seal.renew_at < NOW + 2 * period
