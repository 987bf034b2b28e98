from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from routeseal.schemes.protocol import Announcement
from routeseal.schemes.psbgp.section import Hop, Section, decode_section, encode_section
from routeseal.wire.prefix import Family
from routeseal.wire.reader import MalformedError
from tests.trust.rig import flip, prefixes
from tests.trust.strategies import any_prefix

ONE, TWO = tuple(prefixes("10.0.0.0/8")), tuple(prefixes("10.0.0.0/8 11.0.0.0/8"))
HOP = Hop(1, 1, 1, 1, 1, 1, bytes(64))
PART = Announcement(ONE, (1,), None)


def tuples(elements, **sizes):
    return st.lists(elements, **sizes).map(tuple)


@st.composite
def sections(draw):
    prefix, number = any_prefix(draw(st.sampled_from(Family))), st.integers(1, 2**32 - 1)
    named = tuple(sorted(draw(st.sets(prefix, min_size=1, max_size=10))))
    fields = [st.integers(0, 65535), st.integers(1, 2 ** len(named) - 1), st.integers(0, 2**70)]
    hop = st.builds(Hop, number, number, number, *fields, st.binary(min_size=64, max_size=64))
    path = tuples(number | tuples(number, min_size=1, max_size=2), max_size=3)
    part = st.builds(Announcement, st.tuples(prefix), path, st.none() | st.binary(min_size=1))
    parts = draw(tuples(part, max_size=3)) if len(named) == 1 else ()
    return Section(named, draw(tuples(hop, max_size=3)), parts)


@given(sections(), st.integers(0), st.integers(1, 255))
def test_a_section_round_trips_and_has_one_encoding(section, at, mask):
    data = encode_section(section)
    assert decode_section(data) == section
    with suppress(MalformedError):
        assert decode_section(flip(data, at % len(data), mask)) != section


@pytest.mark.parametrize(
    ("cause", "section"),
    [
        ("past the end", b""),
        ("past the end", encode_section(Section(ONE, (HOP,)))[:-1]),
        ("more than 8192", bytes(8193)),
        ("family is 3", bytes.fromhex("0003 0002 080a 00")),
        ("no prefix", bytes.fromhex("0001 0000 00")),
        ("canonical", bytes.fromhex("0001 0002 070b 00")),
        ("canonical", Section(TWO[::-1])),
        ("canonical", Section(ONE + ONE)),
        ("selects no prefix", Section(ONE, (Hop(1, 1, 1, 1, 0, 1, bytes(64)),))),
        ("does not name", Section(ONE, (Hop(1, 1, 1, 1, 2, 1, bytes(64)),))),
        ("too many", Section(ONE, (HOP,) * 65)),
        ("too many", Section(ONE, (), (PART,) * 65)),
        ("an aggregate should have one", Section(TWO, (), (PART,))),
        ("a part should have one", Section(ONE, (), (Announcement(TWO, (), None),))),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_malformed_sections(cause, section):
    with pytest.raises(MalformedError, match=cause):
        decode_section(section if isinstance(section, bytes) else encode_section(section))
