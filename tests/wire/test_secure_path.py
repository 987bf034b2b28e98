from contextlib import suppress

import pytest
from hypothesis import given

from routeseal.wire.attributes import Consequence
from routeseal.wire.open import Open, decode_open, encode_open, secure_families
from routeseal.wire.prefix import Family, parse_prefix
from routeseal.wire.reader import MalformedError
from routeseal.wire.secure_path import decode_secure_path, encode_secure_path
from routeseal.wire.update import Dialect, UpdateCodec
from tests.wire.rig import (
    NEXT_HOP,
    ORIGIN,
    PATH,
    attribute,
    h,
    mutations,
    nlri,
    prefixes,
    update_body,
)
from tests.wire.secure_rig import block, reach, secure_body, segment, signature, sized, vectors

P, Q, P6 = "203.0.113.0/24", "198.51.100.0/24", "2001:db8::/32"
BOTH, V4, V6 = frozenset(Family), frozenset([Family.IPV4]), frozenset([Family.IPV6])
ONE, SIGNED = sized(segment(64501)), block(signature())
SOUND = attribute(0x80, 33, ONE + SIGNED)


def codec(families=BOTH, **keys):
    return UpdateCodec(Dialect(secure_in=families, **keys))


def of(*segments):
    return sized(*segments) + block(*[signature()] * len(segments))


def assert_withdrawn(update, cause, *texts):
    assert (update.announced, update.withdrawn) == ([], prefixes(*texts))
    assert max(update.damage).consequence is Consequence.WITHDRAW
    assert cause in max(update.damage).cause


@pytest.mark.parametrize("family", ["ipv4", "ipv6"])
def test_the_rfcs_update_gives_its_path_and_its_signed_bytes(family):
    example = vectors()[family]
    update = codec().decode(h(example["update_type33"])[19:])
    [(attributes, [prefix])] = update.announced
    assert (list(attributes.path), prefix) == (example["path"], parse_prefix(example["prefix"]))
    path = decode_secure_path(attributes.secure_path)
    assert encode_secure_path(path) == attributes.secure_path
    signed = path.signed_bytes(path.block(1), prefix, example["receiver"])
    assert [each.hex() for each in signed] == [e["signed_data"] for e in example["signatures"]]


def test_pcount_is_spelt_out_and_unassigned_flags_are_ignored():
    value = of(segment(3, 2, flags=0x7F), segment(2, 0), segment(1, 3))
    assert decode_secure_path(value).path == (3, 3, 1, 1, 1)


def test_the_limits_themselves_are_allowed():
    assert len(decode_secure_path(of(*[segment(1, 16)] * 64)).path) == 1024


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        (b"", "past the end"),
        (b"\0\1", "length 1"),
        (sized() + block(), "empty"),
        (sized(segment(1)[:-1]) + SIGNED, "cut short"),
        (ONE, "past the end"),
        (ONE + block(), "past the end"),
        (ONE + block(signature(), signature()), "left over"),
        (ONE + SIGNED + block(suite=2), "past the end"),
        (ONE + SIGNED + SIGNED, "one algorithm suite"),
        (ONE + SIGNED + block(signature(), suite=2) + block(signature(), suite=3), "left over"),
        (ONE + block(signature(), suite=0), "reserved"),
        (ONE + SIGNED + block(signature(), suite=255), "reserved"),
        (of(segment(2), segment(1, flags=0x80)), "confederation"),
        (of(segment(2), segment(0)), "AS 0"),
        (of(segment(1, 0)), "1 to 1024"),
        (of(*[segment(1, 205)] * 5), "1 to 1024"),
        (of(*[segment(1)] * 65), "over 64"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_malformed_attribute_costs_the_route_and_not_the_session(value, cause):
    assert_withdrawn(codec().decode(secure_body(value, P)), cause, P)


@pytest.mark.parametrize(
    ("body", "cause", "lost"),
    [
        (update_body(reach(P), ORIGIN, PATH, SOUND), "AS_PATH is there too", [P]),
        (update_body(reach(P, Q), ORIGIN, SOUND), "one prefix", [P, Q]),
        (update_body(ORIGIN, NEXT_HOP, SOUND, reach=nlri(P)), "in MP_REACH_NLRI", [P]),
        (update_body(reach(Q), ORIGIN, NEXT_HOP, SOUND, reach=nlri(P)), "one prefix", [P, Q]),
        (update_body(reach(P6), ORIGIN, SOUND), "agreed family", [P6]),
        (update_body(reach(P), ORIGIN, b"\xc0" + SOUND[1:]), "flags", [P]),
        (update_body(reach(P), ORIGIN), "mandatory", [P]),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_so_does_a_breach_of_the_protocol(body, cause, lost):
    assert_withdrawn(codec(V4).decode(body), cause, *lost)


def test_where_it_is_not_agreed_the_attribute_counts_for_nothing():
    legacy = codec(frozenset())
    assert_withdrawn(legacy.decode(update_body(reach(P), ORIGIN, SOUND)), "mandatory", P)
    [(attributes, _)] = legacy.decode(update_body(reach(P), ORIGIN, PATH, SOUND)).announced
    assert (attributes.secure_path, attributes.unknown) == (None, ())


def test_within_an_as_no_path_at_all_is_an_empty_one():
    [(attributes, _)] = codec(internal=True).decode(update_body(reach(P), ORIGIN)).announced
    assert attributes.path == ()


@pytest.mark.parametrize("prefix", [P, P6])
def test_it_is_written_with_neither_as_path_nor_next_hop(prefix):
    ours = codec()
    [(attributes, some)] = ours.decode(update_body(reach(prefix), ORIGIN, SOUND)).announced
    sent = ours.announce(ours.attributes.encode(attributes), attributes.next_hop, some, secure=True)
    assert sent[19:] == update_body(attribute(0x90, 14, reach(prefix)[3:]), ORIGIN, SOUND)


@given(mutations(ONE + SIGNED, of(segment(2), segment(1)) + block(*[signature()] * 2, suite=2)))
def test_whatever_is_read_is_written_back_the_same(data):
    with suppress(MalformedError):
        assert encode_secure_path(decode_secure_path(data)) == data


def test_the_capability_is_one_for_each_direction_and_family():
    offer = Open(1, 90, 1, BOTH, sends_secure=V6, takes_secure=BOTH)
    assert h("0703 000001 0703 000002 0703 080002") in encode_open(offer)
    assert decode_open(encode_open(offer)[19:]) == offer


@pytest.mark.parametrize(
    ("value", "sends", "takes"),
    [
        ("0f0001", V4, set()),
        ("070002", set(), V6),
        ("180001", set(), set()),
        ("080003", set(), set()),
    ],
)
def test_unassigned_bits_are_ignored_and_so_are_other_versions_and_families(value, sends, takes):
    both = "0104 00010001 0104 00020001"
    offer = decode_open(h(f"04 0001 005a 00000001 13 0211 {both} 0703 {value}"))
    assert (offer.sends_secure, offer.takes_secure) == (sends, takes)


def test_ipv4_by_default_is_not_enough():
    """RFC 8205 7.1: signed routes go in MP_REACH_NLRI, which it has not said that it reads."""
    offer = decode_open(h("04 0001 005a 00000001 12 0210 4104 00000001 0703 000001 0703 080001"))
    assert (offer.families, offer.sends_secure, offer.takes_secure) == (V4, set(), set())


@pytest.mark.parametrize(
    ("theirs", "agreed"),
    [
        ({"takes_secure": V6}, V6),
        ({"sends_secure": BOTH}, set()),
        ({"takes_secure": BOTH, "families": V4}, V4),
        ({"takes_secure": BOTH, "four_byte_as": False}, set()),
    ],
)
def test_it_needs_the_other_direction_the_family_and_wide_as_numbers(theirs, agreed):
    receiver = Open(2, 90, 2, **{"families": BOTH} | theirs)
    assert secure_families(Open(1, 90, 1, BOTH, sends_secure=BOTH), receiver) == agreed
