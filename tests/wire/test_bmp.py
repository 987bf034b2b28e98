from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from routeseal.wire import bmp
from routeseal.wire.prefix import Family
from routeseal.wire.reader import MalformedError
from tests.wire.bmp_rig import OUT, POST, TWO_BYTE, about, announce, message, peer_up, tlv


def read(data):
    framer = bmp.Framer()
    framer.feed(data)
    return bmp.decode(*framer.next())


def test_a_message_may_come_a_byte_at_a_time():
    framer, found = bmp.Framer(), []
    for byte in message(4, b"ab") + message(9, b""):
        framer.feed(bytes([byte]))
        found += filter(None, [framer.next()])
    assert found == [(4, b"ab"), (9, b"")]


@pytest.mark.parametrize("header", [b"GET / ", b"\3\0\0\0\5\0", b"\3\0\4\0\1\0", b"\4\0\0\0\6\4"])
def test_a_bad_header_is_refused_before_its_body_comes(header):
    with pytest.raises(MalformedError):
        read(header)


def test_the_flags_of_a_route():
    plain = read(announce("10.0.0.0/8", 1))
    assert plain.peer.address == bytes([192, 0, 2, 1])
    assert (plain.asn, plain.post_policy, plain.four_byte_as) == (64501, False, True)
    other = read(announce("10.0.0.0/8", 1, peer="::1", flags=POST | TWO_BYTE))
    assert other.peer.address == bytes(15) + b"\1"
    assert (other.post_policy, other.four_byte_as) == (True, False)


@pytest.mark.parametrize(
    "data",
    [
        announce("10.0.0.0/8", 1, flags=OUT),
        announce("10.0.0.0/8", 1, instance=3),
        about(1, bytes(4)),
        about(6, b""),
        message(200, b"x"),
    ],
    ids=["rib-out", "loc-rib", "statistics", "mirroring", "unknown"],
)
def test_what_is_no_adj_rib_in_is_skipped(data):
    assert read(data) is None


@pytest.mark.parametrize(
    ("sent", "received", "role"),
    [
        ({9: b"\0"}, {}, "customer"),
        ({}, {9: b"\0"}, "provider"),
        ({9: b"\2"}, {9: b"\1"}, "rs"),
        ({9: b"\x09"}, {9: b"\x09"}, None),
    ],
)
def test_a_peers_role_comes_from_either_open(sent, received, role):
    assert read(peer_up(sent, received)).role == role


def test_path_ids_need_the_peer_to_send_and_the_router_to_receive():
    sent = {65: (70000).to_bytes(4), 69: b"\0\1\1\1" + b"\0\2\1\2"}
    up = read(peer_up(sent, {69: b"\0\1\1\3" + b"\0\2\1\3"}))
    assert (up.add_path, up.local_asn) == ({Family.IPV4}, 70000)


def test_names_and_reasons():
    assert read(message(4, tlv(1, b"os") + tlv(2, b"r\xff1"))).name == "r\ufffd1"
    assert read(message(5, tlv(1, b"\0\2") + tlv(0, b"oh"))).reason == 'out of resources: "oh"'
    assert read(about(2, b"\5")).reason == "it is no longer monitored"


@given(st.integers(0, 6), st.integers(0, 170), st.binary(max_size=8), st.booleans())
def test_damage_raises_one_kind_of_error(code, at, junk, cut):
    body = peer_up({69: b"\0\1\1\1", 9: b"\0"}, {65: bytes(4), 9: b"\3"})[6:]
    with suppress(MalformedError):
        bmp.decode(code, body[:at] + junk + (b"" if cut else body[at + len(junk) :]))
