import hashlib
import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st

from routeseal.trust import keys
from routeseal.trust.pal import Assertions, assemble, decode_chunk, sign_pal
from routeseal.wire.prefix import Family, pack, parse_prefix
from routeseal.wire.reader import MalformedError
from tests.trust.rig import many_prefixes
from tests.trust.strategies import any_prefix

KEY = keys.generate()


def by_hand(body, version=1, count=1, index=0):
    digest = hashlib.sha256(body).digest()
    header = struct.pack("!BIII20s32sHH", version, 7, 1, 1, b"", digest, count, index)
    return header + body + bytes(64)


spaces = st.frozensets(any_prefix(), max_size=6)


@given(spaces, st.dictionaries(st.integers(2, 2**32 - 1), spaces, max_size=5), st.booleans())
def test_a_list_round_trips_in_its_own_order(own, neighbors, signs_all):
    pal = sign_pal(1, 2, 3, Assertions(own, neighbors, signs_all), KEY)
    assert pal.assertions == Assertions(own, neighbors, signs_all)
    assert list(pal.bits.items()) == [(asn, at) for at, asn in enumerate(neighbors)]


def test_a_large_list_is_cut_into_chunks_that_verify_alone():
    pal = sign_pal(1, 1, 1, Assertions(many_prefixes(500), {}), KEY)
    assert [chunk.index for chunk in pal.chunks] == [0, 1, 2]  # 2,500 bytes of prefixes
    assert all(decode_chunk(each.data).signed_by(keys.public_key(KEY)) for each in pal.chunks)
    with pytest.raises(MalformedError, match="incomplete"):
        assemble(pal.chunks[:2])


def test_a_list_gives_space_by_containment():
    wide, narrow, other = map(parse_prefix, ["10.0.0.0/8", "10.1.0.0/16", "a00::/8"])
    pal = sign_pal(1, 1, 1, Assertions(frozenset([wide]), {2: frozenset([narrow])}), KEY)
    questions = [(1, narrow), (2, narrow), (2, wide), (3, narrow), (1, other)]
    assert [pal.asserted(*each) for each in questions] == [wide, narrow, None, None, None]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "version"),
        (by_hand(b"x", version=2), "version"),
        (by_hand(b""), "bytes"),
        (by_hand(bytes(1001)), "bytes"),
        (by_hand(b"x", index=1), "number 2 of 1"),
        (by_hand(b"x", count=1025), "of 1025"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_bad_chunks(data, cause):
    with pytest.raises(MalformedError, match=cause):
        decode_chunk(data)


NOTHING = "3004 0400 0400"


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("00", "canonical"),
        (f"300b 010100 {NOTHING} 3000 00", "canonical"),
        ("300f 010100 3008 0404 080b080a 0400 3000", "canonical"),  # out of order
        ("300d 010100 3006 0402 070b 0400 3000", "canonical"),  # host bits
        (f"3016 010100 {NOTHING} 300b 3009 020100 {NOTHING}", "canonical"),  # AS 0
        (f"3021 010100 {NOTHING} 3016" + f"3009 020108 {NOTHING}" * 2, "canonical"),  # twice
        (f"3016 010100 {NOTHING} 300b 3009 020107 {NOTHING}", "its own neighbour"),
    ],
)
def test_bad_bodies(body, cause):
    with pytest.raises(MalformedError, match=cause):
        assemble((decode_chunk(by_hand(bytes.fromhex(body))),))


def test_limits():
    hosts = frozenset(pack(Family.IPV6, at, 128) for at in range(1000))
    for said, cause in [
        (Assertions(many_prefixes(32769), {}), "32,768 prefixes"),
        (Assertions(frozenset(), dict.fromkeys(range(2, 16387), frozenset())), "16,384 neigh"),
        (Assertions(frozenset(), dict.fromkeys(range(2, 63), hosts)), "1,024,000 bytes"),
    ]:
        with pytest.raises(MalformedError, match=cause):
            sign_pal(1, 1, 1, said, KEY)
