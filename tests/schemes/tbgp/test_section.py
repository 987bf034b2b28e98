from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from routeseal.schemes.tbgp.section import Kind, Statement, decode_section, is_signed, sign_section
from routeseal.trust import ibs
from routeseal.trust.generator.region import Identity
from routeseal.wire.prefix import Family, pack
from routeseal.wire.reader import MalformedError
from tests.schemes.tbgp.rig import NORTH, SOUTH, A, B, C

ASES = st.integers(1, 2**32 - 1)
PATHS = st.lists(ASES | st.tuples(ASES, ASES), min_size=1, max_size=4).map(tuple)


@st.composite
def statements(draw):
    """With the path that it is about."""
    family = draw(st.sampled_from(Family))
    numbers = st.integers(0, 2**family.bits - 1), st.integers(0, family.bits)
    prefixes = st.builds(pack, st.just(family), *numbers)
    kind = draw(st.sampled_from([Kind.ORIGIN, Kind.TRANSIT, Kind.WITHDRAWAL]))
    path = () if kind is Kind.WITHDRAWAL else draw(PATHS)
    identity = Identity(draw(ASES), draw(ASES), draw(prefixes) if kind is Kind.ORIGIN else None)
    timestamp, named = draw(st.integers(0, 2**64 - 1)), draw(st.lists(prefixes, min_size=1))
    return Statement(kind, NORTH.region.id, identity, draw(ASES), timestamp, len(path), named), path


def sign(said, path):
    return sign_section(said, path, ibs.extract(NORTH.master, bytes(said.identity)))


def holds(data, path, generator=NORTH):
    with suppress(MalformedError):
        return is_signed(data, decode_section(data).identity, path, generator.region.key)
    return False


@given(statements())
def test_a_section_reads_back_and_verifies_under_its_own_generator_alone(case):
    data = sign(*case)
    assert decode_section(data) == case[0]
    assert holds(data, case[1])
    assert not holds(data, case[1], SOUTH)


@given(statements(), st.integers(0), st.integers(1, 255))
def test_no_changed_byte_verifies(case, at, bits):
    data = bytearray(sign(*case))
    data[at % len(data)] ^= bits
    assert not holds(bytes(data), case[1])


@given(statements(), PATHS)
def test_no_other_path_verifies(case, other):
    assert holds(sign(*case), other) == (other == case[1])


def test_a_set_is_not_a_sequence():
    assert not holds(NORTH.section((C, B, A), C), (C, (B, A)))


GOOD = NORTH.section((A,), B)


@pytest.mark.parametrize(
    "data",
    [
        b"",
        GOOD[:33] + GOOD[-96:],  # no prefix
        b"\1" + GOOD[1:],  # a key's prefix, and no other
        b"\0" + GOOD[1:],
        b"\4" + GOOD[1:],
        b"\3" + GOOD[1:],  # a withdrawal with a path
        GOOD[:29] + b"\0\0" + GOOD[31:],  # an announcement without
        GOOD[:31] + b"\0\3" + GOOD[33:],  # AFI
        GOOD[:33] + b"\x21" + GOOD[34:],  # a /33
        GOOD[:-1],
    ],
)
def test_malformed(data):
    with pytest.raises(MalformedError):
        decode_section(data)
