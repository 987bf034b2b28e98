"""AS1 and AS2 each hold a half of WHOLE, and AS3 aggregates them."""

import pytest
from msgspec.structs import replace

from routeseal.schemes.sbgp.section import Section, encode_section
from tests.schemes.rig import unsigned
from tests.schemes.sbgp.rig import FORGED, KINDS, VALID, World, refusal, rewrite, section, send
from tests.trust.rig import DAY, NOW, prefixes

WHOLE, LOW, HIGH = "10.4.0.0/23", "10.4.0.0/24", "10.4.1.0/24"


def prepared(scheme):
    world = World(scheme)
    world.attest(1, LOW)
    world.attest(2, HIGH)
    world.halves = [world.carry(1, 3, space=LOW), world.carry(2, 3, space=HIGH)]
    return world


@pytest.fixture(params=sorted(KINDS.keys() - {"path"}))
def world(request):
    return prepared(request.param)


def claim(world, asn, space, parts, to):
    """Signed as if it were sound."""
    shown = encode_section(Section(prefixes(space), parts=parts))
    return send(world[asn], replace(unsigned(space), section=shown), to)


def test_an_exact_aggregate_is_valid_until_a_part_expires(world):
    route = send(world[3], unsigned(WHOLE), 4, parts=world.halves, now=NOW + 100)
    route = world.carry(4, 5, route=route, now=NOW + 100)
    assert world.judge(route, 5, NOW + 100) == VALID
    assert world[5].verify([route], NOW + 100)[0][0].until == NOW + DAY
    assert world.judge(route, 5, NOW + DAY) == "invalid expired-signature"


def test_an_attested_aggregate_shows_no_parts(world):
    world.attest(3, WHOLE)
    route = send(world[3], unsigned(WHOLE), 4, parts=world.halves[:1])
    assert (world.judge(route, 4), list(section(route).parts)) == (VALID, [])


def test_an_overclaim_is_neither_sent_nor_believed(world):
    assert "holds 10.4.1.0" in refusal(world[3], unsigned(WHOLE), 4, parts=world.halves[:1])
    assert world.judge(claim(world, 3, WHOLE, world.halves[:1], 4), 4) == "invalid overclaim"


def test_an_overclaim_that_shows_no_parts_is_only_unknown(world):
    assert world.judge(claim(world, 3, WHOLE, [], 4), 4) == "unknown not-attested"


def test_a_route_is_no_part_of_itself(world):
    assert world.judge(claim(world, 3, LOW, world.halves[:1], 4), 4) == "invalid overclaim"


def test_parts_must_have_been_sent_to_the_aggregator(world):
    assert world.judge(claim(world, 4, WHOLE, world.halves, 5), 5) == "invalid wrong-recipient"


def test_unsigned_parts_do_not_outweigh_an_owner(world):
    world.attest(6, WHOLE)
    made_up = [unsigned(LOW, 1), unsigned(HIGH, 2)]
    assert world.judge(claim(world, 3, WHOLE, made_up, 4), 4) == "invalid wrong-origin"


def test_the_aggregator_signs_its_parts(world):
    route = send(world[3], unsigned(WHOLE), 4, parts=world.halves)
    assert world.judge(rewrite(route, parts=section(route).parts[::-1]), 4) == FORGED


def test_another_speaker_signs_an_aggregate_that_came_over_ibgp(world):
    inside = send(world[3], unsigned(WHOLE), parts=world.halves)
    border = world.new_speaker(3, world.certify(3)[0])
    assert (inside.path, world.judge(inside, 3)) == ((), VALID)
    assert world.judge(send(border, inside, 4), 4) == VALID


def test_aggregates_nest_three_deep(world):
    route = send(world[3], unsigned(WHOLE), 4, parts=world.halves)
    found = []
    for asn, own, wider in [
        (4, "10.4.2.0/23", "10.4.0.0/22"),
        (5, "10.4.4.0/22", "10.4.0.0/21"),
        (6, "10.4.8.0/21", "10.4.0.0/20"),
    ]:
        world.attest(asn, own)
        parts = [route, unsigned(own)]
        route = claim(world, asn, wider, parts, asn + 1)
        held_back = refusal(world[asn], unsigned(wider), asn + 1, parts=parts) is not None
        found.append((world.judge(route, asn + 1), held_back))
    assert found == [(VALID, False), (VALID, False), ("invalid malformed", True)]


def test_path_has_no_aggregates_but_attested_ones():
    world = prepared("path")
    assert world.judge(send(world[3], unsigned(WHOLE), 4, parts=world.halves), 4) == (
        "unknown not-attested"
    )
    assert world.judge(claim(world, 3, WHOLE, world.halves, 4), 4) == "invalid malformed"
