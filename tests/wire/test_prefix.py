from contextlib import suppress
from ipaddress import ip_network

import pytest
from hypothesis import given
from hypothesis import strategies as st

from routeseal.wire import prefix as codec
from routeseal.wire.prefix import Family, format_prefix, parse_prefix
from routeseal.wire.reader import MalformedError
from tests.wire.rig import any_prefix, h, nlri, prefixes, prefixes_of

# Few enough that they often nest.
crowded = st.builds(
    lambda family, top, length: codec.pack(family, top << family.bits - 4, length),
    st.sampled_from(Family),
    st.integers(0, 15),
    st.integers(0, 4),
)


def network(prefix):
    return ip_network(format_prefix(prefix))


def holds(outer, inner):
    outer, inner = network(outer), network(inner)
    return outer.version == inner.version and inner.subnet_of(outer)


@pytest.mark.parametrize(
    ("text", "family", "wire"),
    [
        ("0.0.0.0/0", Family.IPV4, "00"),
        ("10.128.0.0/9", Family.IPV4, "09 0a80"),
        ("208.65.152.0/22", Family.IPV4, "16 d04198"),
        ("255.255.255.255/32", Family.IPV4, "20 ffffffff"),
        ("::/0", Family.IPV6, "00"),
        ("2001:db8:8000::/33", Family.IPV6, "21 20010db880"),
        ("::1/128", Family.IPV6, "80 00000000000000000000000000000001"),
    ],
)
def test_nlri_bytes(text, family, wire):
    prefix = parse_prefix(text)
    assert (codec.family_of(prefix), format_prefix(prefix)) == (family, text)
    assert codec.encode_nlri([prefix], family) == h(wire)
    assert codec.decode_nlri(h(wire), family) == [prefix]


def test_host_bits_on_the_wire_are_masked():
    found = codec.decode_nlri(h("16 d0419b  01 ff"), Family.IPV4)
    assert found == prefixes("208.65.152.0/22", "128.0.0.0/1")


@pytest.mark.parametrize(
    ("family", "wire"),
    [(Family.IPV4, "21 0102030405"), (Family.IPV4, "18 0102"), (Family.IPV6, "81" + "00" * 17)],
)
def test_a_prefix_too_long_or_cut_short_is_malformed(family, wire):
    with pytest.raises(MalformedError):
        codec.decode_nlri(h(wire), family)


@pytest.mark.parametrize("family", Family)
@given(data=st.data())
def test_nlri_round_trip(family, data):
    some = data.draw(st.lists(prefixes_of(family)))
    wire = codec.encode_nlri(some, family)
    assert wire == nlri(*map(format_prefix, some))
    assert codec.decode_nlri(wire, family) == some


@given(st.binary(max_size=20), st.sampled_from(Family))
def test_any_bytes_give_canonical_prefixes_or_the_named_error(data, family):
    with suppress(MalformedError):
        for prefix in codec.decode_nlri(data, family):
            assert codec.pack(*codec.unpack(prefix)) == prefix


@given(any_prefix)
def test_text_round_trip(prefix):
    assert parse_prefix(f" {format_prefix(prefix).upper()} ") == prefix


@pytest.mark.parametrize("text", ["", "10.0.0.0", "10.0.0.0/33", "10.0/8", "fe80::%lo/64", "x/8"])
def test_text_that_is_no_prefix(text):
    with pytest.raises(ValueError, match="is not a prefix such as"):
        parse_prefix(text)


def test_typed_host_bits_are_a_mistake():
    with pytest.raises(ValueError, match=r"did you mean 10\.1\.0\.0/16\?"):
        parse_prefix("10.1.2.3/16")


def test_reading_order():
    ordered = prefixes("9.0.0.0/24", "10.0.0.0/8", "10.0.0.0/9", "200.0.0.0/5", "::/0", "1::/16")
    assert sorted(ordered[::2] + ordered[1::2], key=codec.reading_order) == ordered


def test_runs_fill_their_room():
    a, b, c = prefixes("10.0.0.0/24", "10.0.1.0/24", "10.0.2.0/24")
    assert list(codec.split_nlri([a, b, c], 8)) == [[a, b], [c]]
    assert list(codec.split_nlri([a, b, c], 7)) == [[a], [b], [c]]
    assert list(codec.split_nlri([], 8)) == []


def test_halves():
    whole, *parts = prefixes("208.65.152.0/22", "208.65.152.0/23", "208.65.154.0/23")
    assert list(codec.halves(whole)) == parts


@given(crowded, crowded)
def test_containment_agrees_with_the_standard_library(outer, inner):
    assert codec.contains(outer, inner) == holds(outer, inner)


@pytest.mark.parametrize(
    ("parts", "gap"),
    [
        ([], "10.0.0.0/32"),
        (["10.0.1.0/24", "10.0.0.0/24"], None),
        (["10.0.0.0/8"], None),
        (["10.0.0.0/24", "10.0.0.0/25", "10.0.1.128/25"], "10.0.1.0/32"),
        (["9.0.0.0/8", "::/0", "10.0.1.0/24"], "10.0.0.0/32"),
    ],
)
def test_first_gap(parts, gap):
    found = codec.first_gap(parse_prefix("10.0.0.0/23"), prefixes(*parts))
    assert found == (gap and parse_prefix(gap))


@given(st.lists(crowded), crowded)
def test_a_map_finds_covering_keys_longest_first(keys, wanted):
    expected = sorted({key for key in keys if holds(key, wanted)}, key=codec.length_of)[::-1]
    table = codec.prefix_set(keys)
    assert [key for key, _ in table.covering(wanted)] == expected
    assert table.longest(wanted) == next(iter(expected), None)
