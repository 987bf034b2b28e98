"""Prefix keys and rosters."""

import pytest
from msgspec.structs import replace

from routeseal.base.errors import InputError
from routeseal.schemes.protocol import Announcement
from routeseal.trust import ibs
from routeseal.trust.generator.prefix_keys import PrefixKeys, spv_identity
from routeseal.wire.prefix import parse_prefix
from tests.schemes.spv.rig import (
    DAY,
    FORGED,
    KEYS,
    MASTER,
    NOW,
    ROSTER,
    VALID,
    WEEK,
    P,
    World,
    rewrite,
    says,
)
from tests.trust.generator.rig import generator


@pytest.fixture
def world():
    return World(epochs=2)


def test_an_spv_key_is_no_tbgp_key(world):
    master = world.authority.region.key
    for each in PrefixKeys.all_in(KEYS, world.keys())[0].keys():  # noqa: SIM118
        signature = ibs.sign(each.key, b"a route")
        assert ibs.verify(master, spv_identity(each.identity), b"a route", signature)
        for tbgp in (each.identity, each.identity._replace(prefix=None)):
            assert not ibs.verify(master, bytes(tbgp), b"a route", signature)


def test_a_file_of_keys_that_cannot_serve_is_refused_whole(world):
    [good, later] = PrefixKeys.all_in(KEYS, world.keys())[0].epochs
    tbgp = ibs.extract(MASTER, bytes(next(iter(later.by_identity()))))
    faults = {
        "is not one of ours": replace(later, region=generator().region.id),
        "it holds the keys of AS2": replace(later, asn=2),
        "10.0.0.0/8 at AS1 for epoch 3001 is damaged": replace(later, prefix_keys=(tbgp,)),
    }
    speaker = world.bare(1)
    for words, bad in faults.items():
        with pytest.raises(InputError, match=words):
            speaker.load(KEYS, PrefixKeys((good, bad)).as_text().encode(), NOW)
    with pytest.raises(InputError, match="holds no set of SPV keys, but a roster"):
        speaker.load(KEYS, world.roster(), NOW)
    assert speaker.problems([P], NOW) == ["we have no key for 10.0.0.0/8 in this epoch"]


def test_a_restart_signs_the_same_bytes_and_so_reveals_no_more_secrets(world):
    assert world.carry(1, 2) == World(epochs=2).carry(1, 2)


def test_a_section_is_for_its_own_prefix_alone(world):
    route = replace(world.carry(1, 2), prefixes=[parse_prefix("10.1.0.0/16")])
    assert world.judge(route, 2) == "invalid prefix-not-signed"


def test_a_remembered_route_or_seal_vouches_for_no_other(world):
    route = world.carry(1, 3, 2)
    others = [
        replace(route, path=(4, 1)),
        rewrite(route, key=bytes(16)),
        rewrite(route, seal=bytes(96)),
    ]
    for _ in range(2):
        assert [world.judge(each, 2) for each in (route, *others)] == [VALID, *[FORGED] * 3]


@pytest.mark.parametrize(
    ("lifetime", "signed", "expires"),
    [
        (DAY, 0, DAY),
        (DAY, DAY // 2 - 1, DAY),
        (DAY, DAY // 2, DAY * 3 // 2),
        (50 * WEEK, 0, 8 * DAY),
    ],
)
def test_a_route_lasts_through_the_next_epoch_or_a_little_past_its_key(lifetime, signed, expires):
    world = World(lifetime=lifetime, epochs=2)
    route = world.carry(1, 2, now=NOW + signed)
    [[verdict]] = world.speaker(2).verify([route], NOW + expires - 1)
    assert (verdict.reason, verdict.until) == ("verified", NOW + expires)
    assert world.judge(route, 2, NOW + expires) == "invalid expired-signature"


def test_with_no_roster_the_key_alone_vouches_and_nothing_shows_a_hijack(world):
    hijack = Announcement([P], (66,), None)
    assert [says(world.bare(2), each) for each in (world.carry(1, 2), hijack)] == [
        VALID,
        "unknown unsigned",
    ]
    assert world.judge(hijack, 2) == "invalid wrong-origin"


def test_a_lapsed_roster_protects_nothing_is_logged_and_gives_way_to_a_fresh_one(world):
    later, speaker = NOW + 3 * WEEK, world.speaker(2)
    world.speaker(1).load(KEYS, world.keys(epochs=5), NOW)
    route = world.carry(1, 2, now=later)
    speaker.poll(NOW)
    assert speaker.poll(later - 1).warnings == []
    assert speaker.deadline() == later
    change = speaker.poll(later)
    assert change.everything
    assert ['the roster of "north" expired' in each for each in change.warnings] == [True]
    assert says(speaker, route, later) == "unknown expired-roster"
    assert says(speaker, Announcement([P], (66,), None), later) == "unknown unsigned"
    speaker.load(ROSTER, world.roster(later), later)
    assert speaker.poll(later).everything
    assert says(speaker, route, later) == VALID


def test_a_key_that_is_out_stops_counting_when_the_roster_drops_its_prefix(world):
    route, old = world.carry(1, 2), world.roster()
    world.ledger = world.ledger.removing(1, (), ())
    for asn in (1, 2):
        for roster in (world.roster(), old):
            world.speaker(asn).load(ROSTER, roster, NOW)
    assert world.judge(route, 2) == "unknown not-on-roster"
    assert world.speaker(1).problems([P], NOW) == ["no current roster gives us 10.0.0.0/8"]
