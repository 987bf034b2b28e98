from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from routeseal.wire import aspath
from routeseal.wire.aspath import AS_TRANS, decode_path, encode_path
from routeseal.wire.reader import MalformedError
from tests.wire.rig import h, paths


@pytest.mark.parametrize(
    ("path", "width", "wire"),
    [
        ((), 4, ""),
        ((1, 65536), 4, "02 02 00000001 00010000"),
        ((1, 2), 2, "02 02 0001 0002"),
        ((1, (2, 3), 4), 2, "02 01 0001  01 02 0002 0003  02 01 0004"),
        (((1,), (2,)), 4, "01 01 00000001  01 01 00000002"),
    ],
)
def test_path_bytes(path, width, wire):
    assert encode_path(path, width) == h(wire)
    assert decode_path(h(wire), width) == path


def test_a_segment_holds_255_numbers_at_most():
    wire = h("02 ff" + "00000007" * 255 + "02 01 00000007")
    assert encode_path((7,) * 256, 4) == wire
    assert decode_path(wire, 4) == (7,) * 256


def test_wide_numbers_become_as_trans_in_a_narrow_path():
    assert encode_path((65535, 65536, (70000,)), 2) == h("02 02 ffff 5ba0  01 01 5ba0")


@pytest.mark.parametrize(
    "wire",
    [
        pytest.param("02 00", id="empty segment"),
        pytest.param("02 02 0001", id="overrun"),
        pytest.param("02 01 0001 02", id="underrun"),
        pytest.param("05 01 0001", id="unknown type"),
        pytest.param("03 01 0001", id="confederation"),
        pytest.param("02 02 0001 0000", id="AS 0"),
    ],
)
def test_malformed_paths(wire):
    with pytest.raises(MalformedError):
        decode_path(h(wire), 2)


@given(paths)
def test_round_trip(path):
    assert decode_path(encode_path(path, 4), 4) == path


@given(st.lists(st.integers(0, 4), max_size=12).map(bytes), st.sampled_from([2, 4]))
def test_any_bytes_give_a_path_or_the_named_error(data, width):
    with suppress(MalformedError):
        path = decode_path(data, width)
        assert decode_path(encode_path(path, width), width) == path


@pytest.mark.parametrize(
    ("path", "as4_path", "merged"),
    [
        ((1, AS_TRANS), (1, 70000), (1, 70000)),
        ((1, 2, AS_TRANS), (70000,), (1, 2, 70000)),
        ((AS_TRANS,), (1, 70000), (AS_TRANS,)),
        ((1, (AS_TRANS, 2)), ((70000, 80000, 2),), (1, (70000, 80000, 2))),  # a set counts as one
        ((1, 2), (), (1, 2)),
    ],
)
def test_merging_as4_path(path, as4_path, merged):
    assert aspath.merge_as4_path(path, as4_path) == merged


def test_views_of_a_path():
    path = (1, 1, 2, 1, (3, 4))
    assert aspath.members_of(path) == (1, 1, 2, 1, 3, 4)
    assert aspath.collapse(path) == (1, 2, 1, (3, 4))
    assert aspath.format_path(path) == "1 1 2 1 {3,4}"


@pytest.mark.parametrize("text", ["65546", "AS65546", " as65546 ", "AS 65546", "1.10"])
def test_spellings_of_an_as_number(text):
    assert aspath.parse_asn(text) == 65546


@pytest.mark.parametrize("text", ["", "AS", "0", "-1", "4294967296", "1.65536", "65536.0", "६"])
def test_text_that_is_no_as_number(text):
    with pytest.raises(ValueError, match="is not an AS number"):
        aspath.parse_asn(text)
