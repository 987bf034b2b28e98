"""What a router makes of the BGPsec that it receives."""

from dataclasses import replace
from unittest.mock import patch

import pytest
from msgspec import structs

from routeseal.schemes.protocol import Announcement
from routeseal.trust import keys
from routeseal.trust.rpki.payloads import Roa, RouterKey
from routeseal.wire.prefix import parse_prefix
from tests.router.rig import P6, US, P, Q, internal, neighbor
from tests.schemes.standards.bgpsec_rig import (
    ORIGIN,
    TRANSIT,
    SecureRig,
    Signed,
    router_key,
    ski,
    tell,
)
from tests.wire.rig import attribute, h, message
from tests.wire.secure_rig import block, secure_body, segment, signature, sized, vectors

N1 = US + 1
VALID, BAD = ("valid", "verified"), ("invalid", "bad-signature")
NO_KEY, WRONG_KEY = ("unknown", "no-key"), ("invalid", "wrong-key")
HEARD = Signed().along(ORIGIN, TRANSIT, N1)  # by our neighbour
HONEST = HEARD.hop(N1, US)
STRICT = {"unknown": "reject"}


def told(signed, *more, value=None, role="customer", **options):
    rig = SecureRig(neighbor(1, role), **options)
    rig.peer = rig.secure(1)
    tell(rig.peer, signed, *more, value=value)
    return rig


def changed(field, at, new):
    parts = list(getattr(HEARD, field))
    parts[at] = new
    return replace(HEARD, **{field: tuple(parts)})


@pytest.mark.parametrize("family", ["ipv4", "ipv6"])
def test_the_rfcs_update_is_valid_and_no_byte_of_its_attribute_can_change(family):
    example, given = vectors()[family], vectors()["keys"]
    rig = SecureRig(neighbor(1, asn=65536), asn=example["receiver"], security=STRICT)
    rig.publish(*(RouterKey(int(asn), h(e["ski"]), h(e["spki"])) for asn, e in given.items()))
    peer, update = rig.secure(1), h(example["update_type33"])
    for at in range(example["attribute_type_offset"] + 3, len(update)):
        peer.send(update)
        assert rig.best(example["prefix"]) == 1
        peer.send(update[:at] + bytes([update[at] ^ 2]) + update[at + 1 :])
        assert rig.best(example["prefix"]) is None, at
    peer.send(update)
    assert rig.verdict(example["prefix"]) == VALID


@pytest.mark.parametrize("prefix", [P, P6, "0.0.0.0/0", "10.0.0.1/32"])
def test_an_honest_route_is_valid(prefix):
    assert told(Signed(prefix).along(ORIGIN, TRANSIT, N1, US)).verdict(prefix) == VALID


def test_a_prefixs_trailing_bits_are_not_signed():
    signed, rig = Signed("10.0.0.0/7").along(N1, US), told(HONEST)
    body = secure_body(signed.value, signed.prefix)
    rig.peer.send(message(2, body.replace(b"\0\7\x0a", b"\0\7\x0b", 1)))
    assert rig.verdict(signed.prefix) == VALID


FORGERIES = {
    "prefix": (replace(HEARD, prefix=Q), BAD),
    "length": (replace(HEARD, prefix="203.0.113.0/25"), BAD),
    "family": (replace(HEARD, prefix="cb00:7100::/24"), BAD),
    "pcount": (changed("segments", 0, segment(TRANSIT, 0)), BAD),
    "prepending": (changed("segments", 1, segment(ORIGIN, 2)), BAD),
    "flags": (changed("segments", 1, segment(ORIGIN, flags=1)), BAD),
    "as": (changed("segments", 1, segment(US + 2)), BAD),
    "ski": (changed("signatures", 0, ski(N1) + HEARD.signatures[0][20:]), WRONG_KEY),
    "no signature": (changed("signatures", 0, signature(ski(TRANSIT), b"")), BAD),
    "zeros": (changed("signatures", 0, signature(ski(TRANSIT), h("3006 020100 020100"))), BAD),
    "shortened": (Signed(P, HEARD.segments[1:], HEARD.signatures[1:]), BAD),
    "sent to another": (Signed().along(ORIGIN, TRANSIT, US + 2), BAD),
    "signed in anothers name": (Signed().hop(ORIGIN, N1, key=N1), WRONG_KEY),
    "behind a keyless as": (Signed().hop(ORIGIN, 7).hop(8, N1), BAD),
}


@pytest.mark.parametrize("name", FORGERIES)
def test_a_neighbor_cannot_cover_a_forgery_with_its_own_signature(name):
    forged, verdict = FORGERIES[name]
    rig = told(forged.hop(N1, US))
    assert (rig.verdict(forged.prefix), rig.best(forged.prefix)) == (verdict, None)


def test_a_route_that_was_signed_for_another_as_is_invalid():
    assert told(HEARD.hop(N1, US + 2)).verdict() == BAD


@pytest.mark.parametrize(
    ("signed", "role", "rejections"),
    [
        (Signed().along(ORIGIN, US), "customer", ["wrong-first-as"]),
        (Signed().along(ORIGIN, US), "rs", ["wrong-first-as"]),
        (HEARD.hop(N1, US, repeats=0), "provider", ["zero-pcount"]),
        (HEARD.hop(N1, US, repeats=0), "rs", []),
        (Signed().along(ORIGIN, US, N1, US), "customer", ["loop"]),
    ],
)
def test_the_checks_of_section_5_2_hold_even_when_verdicts_do_not(signed, role, rejections):
    assert told(signed, role=role, security={"enforce": False}).rejections() == rejections


def test_a_malformed_update_withdraws_the_route_before_it():
    rig = told(HONEST)
    tell(rig.peer, HEARD.hop(N1, US, flags=0x80))
    assert (rig.explain()["routes"], rig.peer.closed) == ([], False)
    assert rig.logged("confederation")


def test_within_the_as_the_nearest_segment_is_anothers():
    rig = SecureRig(internal(1))
    tell(rig.secure(1), Signed().hop(ORIGIN, TRANSIT).hop(TRANSIT, US, repeats=0))
    assert (rig.verdict(), rig.best()) == (VALID, 1)


def test_a_block_of_another_suite_is_not_considered():
    head, other = sized(*HONEST.segments), block(*[signature()] * 3, suite=2)
    assert told(HONEST, value=HONEST.value + other).verdict() == VALID
    assert told(HONEST, value=head + other + block(*HONEST.signatures)).verdict() == VALID
    assert told(HONEST, value=head + other).verdict() == ("unknown", "unknown-suite")


def test_a_route_follows_its_keys_as_they_go_come_and_expire():
    rig = told(HONEST, security=STRICT)
    others = [each for each in rig.held if each.asn != TRANSIT]
    for published, verdict in [
        ([], NO_KEY),
        ([router_key(TRANSIT, "next")], WRONG_KEY),
        ([router_key(TRANSIT, "next"), router_key(TRANSIT)], VALID),
        ([RouterKey(TRANSIT, ski(TRANSIT), b"no key")], WRONG_KEY),
    ]:
        rig.publish(*others, *published)
        assert (rig.verdict(), rig.best()) == (verdict, 1 if verdict == VALID else None)
    rig.publish(*rig.held, expires=rig.now + 60)
    rig.advance(59)
    assert rig.best() == 1
    rig.advance(1)
    assert rig.best() is None


def test_so_it_does_for_a_route_server_that_the_path_leaves_out():
    rig = told(HEARD.hop(N1, US, repeats=0), role="rs", security=STRICT)
    assert rig.best() == 1
    rig.publish(*(each for each in rig.held if each.asn != N1))
    assert rig.best() is None


def test_a_spoilt_route_costs_one_verification_and_a_strangers_key_none():
    before = keys._verify.cache_info().misses
    rig = told(HEARD.hop(N1, US + 2))
    assert keys._verify.cache_info().misses == before + 1
    with patch.object(keys, "verify_der") as verify:
        rig.publish(*rig.held, router_key(7))
    assert not verify.called


@pytest.mark.parametrize("rov", [False, True])
def test_the_shortcut_agrees_with_the_plain_checks(rov):
    scheme, path = SecureRig(rov=rov).scheme, (N1, TRANSIT, ORIGIN)
    cases = [HONEST, *(forged.hop(N1, US) for forged, _ in FORGERIES.values())]
    brief, full = (
        scheme.verify(
            [Announcement([parse_prefix(e.prefix)], path, e.value, None, in_full) for e in cases], 0
        )
        for in_full in (False, True)
    )
    assert brief[1:] == full[1:]
    assert brief[0] == [structs.replace(full[0][0], evidence=())] != full[0]


def test_a_signature_is_verified_once_and_the_memory_of_it_is_bounded():
    rig, before = told(HONEST), keys._verify.cache_info()
    tell(rig.peer, HEARD.hop(N1, US))  # only the nearest signature is new
    assert keys._verify.cache_info().misses == before.misses + 1
    assert before.maxsize == 32768


@pytest.mark.parametrize(("security", "best"), [({}, 1), (STRICT, None)])
def test_only_rejecting_the_unknown_stops_stripping(security, best):
    rig = told(Signed().hop(7, N1, key=N1).hop(N1, US), security=security)
    assert (rig.verdict(), rig.best()) == (NO_KEY, best)
    rig.peer.announce(P, path=(N1, ORIGIN))
    assert (rig.verdict(), rig.best()) == (("unknown", "unsigned"), best)


def test_it_stops_no_replay_no_change_of_other_attributes_and_no_hidden_as():
    rig = told(HONEST, security=STRICT)
    rig.peer.withdraw(P)
    rig.advance(400 * 86400)
    tell(rig.peer, HONEST, attribute(0xC0, 8, "fbf0029a"))
    assert (rig.verdict(), rig.best()) == (VALID, 1)
    tell(rig.peer, Signed().hop(ORIGIN, TRANSIT).hop(TRANSIT, N1, repeats=0).hop(N1, US))
    assert (rig.verdict(), rig.explain()["routes"][0]["path"]) == (VALID, [N1, ORIGIN])


def test_a_false_origin_is_for_rov_to_stop():
    rig = told(Signed().along(N1, US), rov=True, security=STRICT)
    assert (rig.verdict(), rig.rejections()) == (VALID, ["unknown"])
    for owner, rejections in [(ORIGIN, ["invalid"]), (N1, [])]:
        rig.publish(*rig.held, Roa(parse_prefix(P), 24, owner).vrp)
        assert (rig.verdict(), rig.rejections()) == (VALID, rejections)
