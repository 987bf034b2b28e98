"""SAS: one signature for the whole path."""

import pytest

from tests.schemes.rig import prepend, says
from tests.schemes.sbgp.rig import FORGED, LEGACY, VALID, World, rewrite, rewrite_hop, section


@pytest.fixture
def world():
    return World("sbgp-sas")


def test_a_path_of_any_length_has_one_signature():
    ases = [1, *range(10, 30)]
    world = World("sbgp-sas", ases)
    for length in 1, 4, 20:
        route = world.carry(*ases[: length + 1])
        assert world.judge(route, ases[length]) == VALID
        assert len(section(route).baton) == 32 + 128
        assert all(len(b"".join(hop.proof)) <= 17 for hop in section(route).hops)


def test_keys_may_differ_in_size(world):
    world.keys[2], _ = world.certify(2, "rsa-2048")
    assert world.judge(world.carry(1, 2, 3), 3) == world.judge(world.carry(1, 2, 3, 4), 4) == VALID


def test_a_signature_on_one_route_is_none_on_another(world):
    route, other = world.carry(1, 2, 3), world.carry(1, 4, 3)
    assert world.judge(rewrite(route, baton=section(other).baton), 3) == FORGED


def test_an_honest_signer_does_not_make_a_forgery_good(world):
    forged = rewrite_hop(world.carry(1, 2), 0, recipient=3)
    assert world.judge(world.carry(3, 4, route=forged), 4) == FORGED


def test_a_hop_cannot_be_dropped_while_its_layer_stays(world):
    route = world.carry(1, LEGACY, 2, 3)
    assert world.judge(rewrite(route, (LEGACY, 1), hops=section(route).hops[:1]), 3) == FORGED


def test_a_speaker_with_an_ecdsa_key_cannot_have_signed(world):
    _, certificate = world.certify(1, "p256")
    assert world.judge(rewrite_hop(world.carry(1, 2), 0, key=certificate.key.id[:8]), 2) == FORGED


@pytest.mark.parametrize(
    ("scheme", "verdict"), [("sbgp", FORGED), ("sbgp-sas", "unknown no-certificate")]
)
def test_one_unknown_key_hides_a_forgery_anywhere_in_the_path(scheme, verdict):
    world = World(scheme)
    forged = world.carry(3, 4, route=rewrite_hop(world.carry(1, 2), 0, recipient=3))
    verifier = world.new_speaker(5, without=[world.certificates[3]])
    assert says(verifier, prepend(forged, 4)) == verdict
