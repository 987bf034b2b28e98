"""The shortcut must say just what the plain checks say, or nothing."""

import pytest
from msgspec.structs import replace

from routeseal.schemes.psbgp.section import append_hop, decode_section, encode_section
from tests.schemes.rig import SPACE, World, chain, hops, prepend, rewrite, says, tell, unsigned
from tests.trust.rig import DAY, NOW, flip, prefixes

HALVES = "10.0.0.0/23 10.0.2.0/23"
WORLD = chain()
HONEST = WORLD.carry(1, 2, 3, 4)


def taken(scheme, route, now=NOW):
    """Whether the shortcut judged it. Either way, both ways agree."""
    brief, full = scheme.verify([route, replace(route, in_full=True)], now)
    assert [replace(e, evidence=()) for e in brief] == [replace(e, evidence=()) for e in full]
    return brief != full


def test_it_takes_honest_routes():
    prepended = WORLD.send(WORLD.send(unsigned(SPACE), 1, [2, 6], times=3), 6, [4])
    some = replace(WORLD.carry(1, 6, 4, space=HALVES), prefixes=prefixes("10.0.2.0/23"))
    stolen = WORLD.carry(2, 3, 4)  # well signed, and with the wrong origin
    scheme = WORLD.speaker(4)
    assert all(taken(scheme, each) for each in (HONEST, prepended, some, stolen))
    assert says(scheme, stolen) == "invalid wrong-origin"


def test_it_leaves_all_others():
    prepended = WORLD.send(WORLD.send(unsigned(SPACE), 1, [6], times=3), 6, [4])
    others = [
        replace(prepended, path=(6, 1)),
        replace(HONEST, prefixes=prefixes("10.0.0.0/24")),
        replace(HONEST, path=(3, 6, 1)),
        replace(HONEST, section=None),
        rewrite(HONEST, hops=hops(HONEST)[:2]),
        prepend(WORLD.carry(1, 7), 7),
        WORLD.carry(1, 2, 3, 6),
    ]
    scheme = WORLD.speaker(4)
    assert not any(taken(scheme, each) for each in others)
    assert not taken(scheme, HONEST, NOW + DAY)


def test_no_byte_of_the_section_can_change():
    scheme = WORLD.speaker(4)
    for at in range(len(HONEST.section)):
        assert not taken(scheme, replace(HONEST, section=flip(HONEST.section, at))), at


def test_it_follows_a_new_pal():
    world = chain()
    route, scheme = world.carry(1, 2, 3, 4), world.speaker(4)
    assert taken(scheme, route)
    tell(scheme, world.publish(3, "", {2: ""}))
    assert not taken(scheme, route)


@pytest.mark.parametrize("whose", ["speaker", "AS"])
def test_it_follows_a_revocation(whose):
    scheme, member = WORLD.speaker(4), WORLD.members[2]
    assert taken(scheme, HONEST)
    lists = {"speaker": member.revoke(member.speaker)}
    tell(scheme, [lists.get(whose) or WORLD.registry.revoke(member.certificate)])
    assert not taken(scheme, HONEST)
    assert says(scheme, HONEST) == "invalid revoked-key"


@pytest.mark.parametrize(
    "detour", [0, 400 * DAY, 4000 * DAY], ids=["none", "past ours", "past all"]
)
@pytest.mark.parametrize("lapsing", ["days", "speaker_days"])
def test_it_follows_an_expiry_wherever_the_clock_has_been(lapsing, detour):
    world = World()
    world.enrol(1, **{lapsing: 0.5})
    world.publish(1, SPACE, {2: ""})
    world.publish(2, "", {1: SPACE})
    route, scheme = world.carry(1, 2), world.speaker(2)
    for now in (NOW, NOW + detour, NOW):
        scheme.poll(now)
    assert taken(scheme, route)
    assert not taken(scheme, route, NOW + DAY // 2)
    assert says(scheme, route, NOW + DAY // 2).startswith("unknown")


@pytest.mark.parametrize("k", [1, 2, 3])
@pytest.mark.parametrize("rival", ["", "10.0.2.0/23", SPACE])
@pytest.mark.parametrize("endorsed", [HALVES, "10.0.0.0/23", "10.0.2.0/23", SPACE, ""])
def test_prefixes_share_a_verdict_only_if_each_would_get_it(endorsed, rival, k):
    world = chain()
    world.publish(1, HALVES, {2: "", 6: ""})
    world.publish(2, "", {1: endorsed, 3: rival})
    world.publish(3, rival, {2: ""})
    world.publish(6, "", {1: HALVES, 4: ""})
    assert taken(world.speaker(4, k=k), world.carry(1, 6, 4, space=HALVES))


def test_a_hop_is_appended_as_it_would_be_encoded():
    section = decode_section(HONEST.section)
    shorter = encode_section(replace(section, hops=section.hops[:-1]))
    assert append_hop(shorter, section.hops[-1]) == HONEST.section
