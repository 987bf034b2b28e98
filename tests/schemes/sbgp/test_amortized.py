"""S-A: one signature for many routes and neighbours, and bits that outlive a declaration."""

import pytest
from msgspec.structs import replace

from tests.schemes.rig import SPACE, says, unsigned
from tests.schemes.sbgp.rig import (
    FORGED,
    VALID,
    World,
    burst,
    count_operations,
    rewrite_hop,
    section,
    send,
    slash_24s,
)
from tests.trust.rig import DAY, NOW

STRANGER = "invalid wrong-recipient"
ROUTE = unsigned(SPACE)


@pytest.fixture
def world():
    return World("sbgp-sa", signs_all=True)


def recipients(route):
    return section(route).hops[-1].recipient


@pytest.mark.parametrize(("routes", "trees"), [(1, 1), (77, 1), (128, 1), (129, 2)])
def test_a_burst_costs_a_signature_and_a_check_for_each_tree(world, monkeypatch, routes, trees):
    world.attest(1, slash_24s(routes))
    sender, receivers = world[1], [2, 3, 5]
    assert [world.judge(ROUTE, each) for each in receivers]  # which checks their objects
    made, checked = count_operations(monkeypatch)
    sent = burst(sender, map(unsigned, slash_24s(routes).split()), *receivers)
    assert {world.judge(each, asn) for each in sent for asn in receivers} == {VALID}
    assert (len(sent), len(made), len(checked)) == (routes, trees, trees)


def test_a_known_root_vouches_for_nothing_outside_its_tree(world):
    world.attest(1, slash_24s(3))
    first, second, third = map(unsigned, slash_24s(3).split())
    inside, _ = burst(world[1], [first, second], 2)
    assert world.judge(inside, 2) == VALID
    forged = rewrite_hop(send(world[1], third, 2), 0, proof=section(inside).hops[0].proof)
    assert world.judge(forged, 2) == FORGED


def test_only_those_with_a_bit_may_use_the_route(world):
    route = send(world[1], ROUTE, 2, 4)
    assert [world.judge(route, asn) for asn in (2, 3, 4, 99)] == [VALID, STRANGER] * 2
    ((name, bits),) = recipients(route).vectors
    assert bits == bytes([0b101])
    for changed in {"vectors": ((name, bytes([0b111])),)}, {"named": (3,)}:
        forged = rewrite_hop(route, 0, recipient=replace(recipients(route), **changed))
        assert world.judge(forged, 3) == FORGED


def test_a_forger_is_not_let_off_by_naming_an_unknown_list(world):
    route = send(world[1], ROUTE, 2)
    unknown = replace(recipients(route), vectors=((bytes(8), b"\xff"),))
    assert world.judge(rewrite_hop(route, 0, recipient=unknown), 3) == FORGED


@pytest.mark.parametrize(
    ("before", "after"),
    [([2, 3, 4], [2, 3, 4]), ([2, 3, 4], [3, 4]), ([2, 4], [2, 3, 4]), ([2, 4], [3, 4])],
    ids=["renewed", "one left", "one joined", "one replaced"],
)
@pytest.mark.parametrize("signer_has", ["old", "both"])
@pytest.mark.parametrize("verifier_has", ["old", "both", "new"])
def test_a_new_declaration_may_arrive_in_any_order(before, after, signer_has, verifier_has):
    world = World("sbgp-sa", [], signs_all=True)
    world.keys[1], _ = world.certify(1)
    old, new = world.declare(1, before), world.declare(1, after)
    lacking = {"old": [new], "both": [], "new": [old]}
    route = send(world.new_speaker(1, without=lacking[signer_has]), ROUTE, 3)
    found = [says(world.new_speaker(e, without=lacking[verifier_has]), route) for e in (3, 4)]
    if (signer_has, verifier_has) == ("old", "new") and before != after:  # no list in common
        unknown = "unknown no-declaration"
        assert found == [unknown if 3 in before else VALID, unknown]
    else:
        assert found == [VALID, STRANGER]


def test_the_old_list_is_left_out_once_it_has_expired(world):
    world.declare(1, [2], days=1)
    world.declare(1, [2, 3])
    routes = [send(world[1], ROUTE, 3, now=now) for now in (NOW, NOW + DAY)]
    assert recipients(routes[0]).vectors[1] not in recipients(routes[1]).vectors


def test_up_to_32_unlisted_neighbors_are_named_outright():
    world = World("sbgp-sa", [])
    speaker = world.new_speaker(1, world.certify(1)[0], neighbors=range(100, 133))
    route = send(speaker, ROUTE, *range(100, 132))
    assert [world.judge(route, asn) for asn in (100, 131, 132)] == [VALID, VALID, STRANGER]
    assert send(speaker, ROUTE, *range(100, 133)).section is None
    assert "over 32 neighbours" in speaker.problems([], NOW)[0]


def test_a_large_as_writes_one_vector_only(world):
    world.declare(1, range(2, 2000))
    world.declare(1, range(2, 2001))
    route = send(world[1], ROUTE, *range(2, 2001))
    assert (len(recipients(route).vectors), world.judge(route, 2000)) == (1, VALID)
