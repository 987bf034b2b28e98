from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from routeseal.wire.envelope import decode_envelope, encode_envelope, envelope_size
from routeseal.wire.reader import MalformedError
from tests.wire.rig import h, mutations

WIRE = h("01  00 0000  07 0002 abcd")


def test_envelope_bytes():
    assert encode_envelope({7: h("abcd"), 0: b""}) == WIRE
    assert decode_envelope(WIRE) == {0: b"", 7: h("abcd")}


def test_no_sections_means_no_envelope():
    assert encode_envelope({}) is None
    assert decode_envelope(None) == {}


def test_another_version_has_nothing_to_read():
    assert decode_envelope(h("02 ffff")) == {}


@pytest.mark.parametrize("wire", ["", "01 07 0002 ab", "01 07 0000 07 0000", "01 07 0000 01 0000"])
def test_malformed_envelopes(wire):
    with pytest.raises(MalformedError):
        decode_envelope(h(wire))


@given(st.dictionaries(st.integers(0, 255), st.binary(), min_size=1))
def test_round_trip(sections):
    wire = encode_envelope(sections)
    assert decode_envelope(wire) == sections
    assert envelope_size(sections) == len(wire)


@given(mutations(WIRE))
def test_sections_have_only_one_encoding(data):
    with suppress(MalformedError):
        assert encode_envelope(decode_envelope(data)) in (data, None)
