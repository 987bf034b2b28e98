"""Section 5.1.3 and Figure 6 of the SPV paper: A, B, C, legacy X, D, and then M, who lies to V."""

import pytest
from msgspec.structs import replace
from nacl.signing import SigningKey

from tests.schemes.rig import prepend, says, unsigned
from tests.schemes.sbgp.rig import (
    LEGACY,
    PARTIAL,
    VALID,
    World,
    rewrite,
    rewrite_hop,
    section,
    send,
)

A, B, C, X, D, M, V = 1, 2, 3, LEGACY, 4, 5, 6
BROKEN = "invalid broken-chain"


@pytest.fixture
def world():
    return World("sbgp-keychain")


def without_d(route, **fields):
    return rewrite(route, (X, C, B, A), hops=section(route).hops[:3], **fields)


def test_each_adopter_hands_on_only_the_key_that_it_made(world):
    route, secrets = unsigned("10.0.0.0/22"), []
    for sender, recipient in (A, B), (B, C), (C, X), (X, D), (D, M):
        route = send(world[sender], route, recipient)
        hops, secret = section(route).hops, section(route).baton
        assert bytes(SigningKey(secret).verify_key) == hops[-1].proof[0]
        assert not any(each in route.section for each in secrets if each != secret)
        secrets.append(secret)
    k1, k2, k3, also_k3, k4 = secrets
    assert k3 == also_k3 and len({k1, k2, k3, k4}) == 4
    assert [(hop.asn, bool(hop.proof[2])) for hop in hops] == [
        (A, False),
        (B, True),
        (C, True),
        (D, True),
    ]
    assert world.judge(world.carry(M, V, route=route), V) == PARTIAL


def test_each_neighbor_gets_a_key_of_its_own(world):
    route = world.carry(A, B)
    assert len({section(send(world[B], route, to)).baton for to in (C, D, X)}) == 3


@pytest.mark.parametrize(("scheme", "verdict"), [("sbgp", PARTIAL), ("sbgp-keychain", BROKEN)])
@pytest.mark.parametrize("signs", [True, False], ids=["signing", "posing as legacy"])
def test_m_removes_d_only_under_plain_sbgp(scheme, verdict, signs):
    world = World(scheme)
    cut = without_d(world.carry(A, B, C, X, D, M))
    assert world.judge(send(world[M], cut, V) if signs else prepend(cut, M), V) == verdict


@pytest.mark.parametrize("baton", [b"", bytes(32), bytes(31)])
def test_m_gains_nothing_by_dropping_or_making_up_the_key(world, baton):
    cut = without_d(world.carry(A, B, C, X, D, M), baton=baton)
    assert world.judge(prepend(cut, M), V) == world.judge(send(world[M], cut, V), V) == BROKEN


def test_m_gains_nothing_by_signing_with_a_key_that_nobody_knows(world):
    forged = send(world[M], without_d(world.carry(A, B, C, X, D, M)), V)
    assert world.judge(rewrite_hop(forged, -1, key=bytes(8)), V) == BROKEN


def test_m_cannot_put_a_key_of_its_own_in_the_place_of_k3(world):
    own, cut = SigningKey.generate(), without_d(world.carry(A, B, C, X, D, M))
    proof = (bytes(own.verify_key), *section(cut).hops[-1].proof[1:])
    forged = rewrite(rewrite_hop(cut, -1, proof=proof), baton=bytes(own))
    assert world.judge(send(world[M], forged, V), V) == "invalid bad-signature"


def test_m_removes_d_if_it_also_heard_the_route_from_x(world):
    from_x = world.carry(A, B, C, X, M)
    cut = without_d(send(world[D], from_x, M), baton=section(from_x).baton)
    assert world.judge(send(world[M], cut, V), V) == PARTIAL


def test_a_key_from_another_update_does_not_serve(world):
    other = section(world.carry(A, B, C, X, M)).baton
    cut = without_d(world.carry(A, B, C, X, D, M), baton=other)
    assert world.judge(send(world[M], cut, V), V) == BROKEN


def test_the_chain_holds_even_if_no_certificate_is_known(world):
    verifier = world.new_speaker(V, without=world.certificates.values())
    route = world.carry(A, B, C, X, D, M)
    assert says(verifier, prepend(route, M)) == "unknown no-certificate"
    assert says(verifier, prepend(without_d(route), M)) == BROKEN


def test_the_key_crosses_ibgp(world):
    inside = send(world[B], world.carry(A, B))
    assert world.judge(send(world.new_speaker(B), inside, C), C) == VALID


def test_no_secret_leaves_in_an_aggregates_parts(world):
    quarters = ["10.4.0.0/24", "10.4.1.0/24", "10.4.2.0/23"]
    world.attest(A, " ".join(quarters))
    halves = [world.carry(A, B, space=each) for each in quarters[:2]]
    parts = [send(world[B], unsigned("10.4.0.0/23"), C, parts=halves)]
    parts.append(world.carry(A, C, space=quarters[2]))
    over_ibgp = send(world[C], unsigned("10.4.0.0/22"), parts=parts)
    outer = send(world[C], replace(over_ibgp, path=()), D)
    assert world.judge(outer, D) == VALID
    for secret in (section(each).baton for each in halves + parts):
        assert len(secret) == 32 and secret not in outer.section + over_ibgp.section
