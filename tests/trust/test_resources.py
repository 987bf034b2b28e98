import pytest
from cryptography import x509
from hypothesis import given
from hypothesis import strategies as st

from routeseal.trust import resources
from routeseal.wire.reader import MalformedError


def test_the_example_of_rfc_3779_appendix_c_without_its_routing_domains():
    extension = resources.encode_ranges(((5001, 5001), (135, 135), (3000, 3999)))
    assert extension.value == bytes.fromhex(
        "3016 a014 3012 02020087 3008 02020bb8 02020f9f 02021389"
    )


def decode(value):
    return resources.decode_ranges(x509.Extensions([x509.Extension(value.oid, True, value)]))


@given(st.lists(st.tuples(st.integers(1, 40), st.integers(0, 5)), min_size=1))
def test_ranges_round_trip_with_the_same_members_and_none_touching(spans):
    ranges = decode(resources.encode_ranges(tuple((a, a + more) for a, more in spans)))
    members = [asn for first, last in ranges for asn in range(first, last + 1)]
    assert members == sorted({a + step for a, more in spans for step in range(more + 1)})
    assert all(last + 1 not in members for _, last in ranges)


@pytest.mark.parametrize(
    "der",
    [
        "3004 a002 0500",  # inherit
        "3004 a002 3000",
        "3007 a005 3003 0201ff",
        "300b a009 3007 02050100000000",
        "300c a00a 3008 3006 020102 020101",
    ],
)
def test_what_names_no_real_as_is_refused(der):
    with pytest.raises(MalformedError, match="AS numbers"):
        decode(x509.UnrecognizedExtension(resources.AS_IDENTIFIERS, bytes.fromhex(der)))


def test_ranges_as_typed():
    ranges = tuple(map(resources.parse_range, ["as7", "AS10 - 20"]))
    assert resources.format_ranges(ranges) == "AS7, AS10-AS20"
    with pytest.raises(ValueError, match="ends before it starts"):
        resources.parse_range("20-10")
