"""Keys, repacked prefixes and long paths."""

import pytest
from msgspec.structs import replace

from routeseal.base.errors import InputError
from routeseal.schemes.sbgp.section import Section, encode_section
from tests.schemes.rig import SPACE, load_keys, says, unsigned
from tests.schemes.sbgp.rig import (
    FORGED,
    KINDS,
    LEGACY,
    PARTIAL,
    VALID,
    World,
    burst,
    refusal,
    rewrite,
    rewrite_hop,
    section,
    send,
    slash_24s,
)
from tests.trust.rig import DAY, NOW, prefixes


@pytest.fixture(params=KINDS)
def world(request):
    return World(request.param)


@pytest.mark.parametrize("scheme", sorted(KINDS.keys() - {"sbgp-sas"}))
def test_one_path_may_mix_ecdsa_and_rsa(scheme):
    world = World(scheme)
    world.keys[2], _ = world.certify(2, "rsa-2048")
    world.keys[3], _ = world.certify(3, "rsa-1024")
    route = world.carry(1, 2, 3, 4)
    assert world.judge(route, 4) == VALID
    assert world.judge(rewrite_hop(route, 2, length=2), 4) == FORGED
    assert [bool(world[asn].problems([], NOW)) for asn in (1, 2, 3)] == [False, False, True]


@pytest.mark.parametrize(
    ("scheme", "settings", "wanted"),
    [("sbgp-sas", {}, "rsa-2048 or"), ("sbgp", {"algorithm": "rsa-2048"}, "rsa-2048")],
)
def test_a_key_of_another_kind_is_refused(scheme, settings, wanted):
    world = World(scheme, [])
    world.settings |= settings
    with pytest.raises(InputError, match=f"speaker.key: .* no private key of the kind {wanted}"):
        world.new_speaker(1, world.certify(1, "p256")[0])


def test_each_speaker_of_an_as_has_its_own_key_and_its_own_fate(world):
    key, certificate = world.certify(1)
    routes = [world.carry(1, 2), send(world.new_speaker(1, key), unsigned(SPACE), 2)]
    assert [world.judge(each, 2) for each in routes] == [VALID, VALID]
    world.revoke(certificate)
    assert [world.judge(each, 2) for each in routes] == [VALID, "invalid revoked-key"]


def test_a_speaker_cannot_sign_for_another_as(world):
    forged = replace(rewrite_hop(world.carry(3, 2), 0, asn=1), path=(1,))
    assert world.judge(forged, 2) == "unknown no-certificate"


@pytest.mark.parametrize(
    ("signs_all", "knows_another", "verdict"),
    [
        (False, True, "unknown no-certificate"),
        (True, False, "unknown no-certificate"),
        (True, True, "invalid unpublished-key"),
    ],
)
def test_a_key_that_we_lack(signs_all, knows_another, verdict):
    world = World("sbgp", signs_all=signs_all)
    verifier = world.new_speaker(2, without=[] if knows_another else [world.certificates[1]])
    world.keys[1], _ = world.certify(1)
    assert says(verifier, world.carry(1, 2)) == verdict


def test_a_new_key_signs_once_it_is_certified_and_last_in_the_file(world):
    def signs_with():
        return section(send(speaker, unsigned(SPACE), 2)).hops[0].key

    speaker, old = world[1], world.keys[1]
    new, certificate = world.certify(1)
    load_keys(speaker, new, old)
    assert world.certificates[1].key.id.startswith(signs_with())
    speaker.poll(NOW)
    load_keys(speaker, new)
    assert speaker.poll(NOW).resign and certificate.key.id.startswith(signs_with())


@pytest.mark.parametrize(
    ("signs_all", "verdict"), [(False, "unknown unsigned"), (True, "unknown expired-certificate")]
)
def test_a_lapsed_certificate_never_makes_our_routes_invalid(signs_all, verdict):
    world = World("sbgp", signs_all=signs_all)
    world.keys[1], _ = world.certify(1, days=1)
    assert world.judge(world.carry(1, 2), 2) == VALID
    assert world.judge(world.carry(1, 2, now=NOW + DAY), 2, NOW + DAY) == verdict
    assert "lapsed" in world[1].poll(NOW + DAY).warnings[0]


def test_prefixes_may_be_split_and_reordered_on_the_way(world):
    world.attest(1, slash_24s(4))
    a, b, c, d = prefixes(slash_24s(4))
    route = world.carry(1, LEGACY, 2, space=slash_24s(4))
    assert world.judge(replace(route, prefixes=[d, b]), 2) == f"{PARTIAL}, {PARTIAL}"
    passed_on = send(world[2], replace(route, prefixes=[c, a]), 3)
    assert world.judge(replace(passed_on, prefixes=[c, b]), 3) == (
        f"{PARTIAL}, invalid prefix-not-signed"
    )
    widened = rewrite_hop(replace(passed_on, prefixes=[b]), 1, selection=0b0111)
    assert world.judge(widened, 3) == FORGED


def test_many_prefixes_are_signed_48_at_a_time(world):
    world.attest(1, slash_24s(100))
    routes = burst(world[1], [unsigned(slash_24s(100))], 2)
    assert [len(each.prefixes) for each in routes] == [48, 48, 4]
    assert {v for each in routes for v in world.judge(each, 2).split(", ")} == {VALID}


def test_a_prefix_that_was_slipped_in_is_not_signed_on(world):
    world.attest(1, f"{SPACE} 10.9.0.0/24")
    route = replace(world.carry(1, 2), prefixes=prefixes(f"{SPACE} 10.9.0.0/24"))
    found = {world.judge(each, 3) for each in burst(world[2], [route], 3)}
    assert found == {VALID, "invalid prefix-not-signed"}


def test_a_baton_with_no_hop_does_not_spoil_the_first_signers_proof(world):
    planted = encode_section(Section(prefixes(SPACE), baton=b"x" * 32))
    route = replace(unsigned(SPACE, 1), section=planted)
    assert world.judge(send(world[2], route, 3), 3) == "unknown unsigned"


@pytest.mark.parametrize("scheme", sorted(KINDS.keys() - {"path"}))
def test_a_hop_is_bound_to_the_very_hop_before_it(scheme):
    world = World(scheme)
    route, later = world.carry(1, 2, 3), world.carry(1, 2, now=NOW + 1)
    mixed = rewrite(route, hops=(section(later).hops[0], section(route).hops[1]))
    assert world.judge(mixed, 3, NOW + 1) == FORGED


def test_a_route_with_64_signatures_is_held_back():
    world = World("sbgp")
    route = world.carry(1, 2)
    assert refusal(world[2], rewrite(route, hops=section(route).hops * 63), 3) is None
    assert "64 signatures" in refusal(world[2], rewrite(route, hops=section(route).hops * 64), 3)
