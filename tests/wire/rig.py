"""BGP bytes laid out by hand from the RFCs, without the codecs, and strategies for their values."""

from ipaddress import ip_network

import pytest
from hypothesis import strategies as st

from routeseal.wire.attributes import Attributes
from routeseal.wire.notification import SessionError
from routeseal.wire.prefix import Family, pack, parse_prefix

h = bytes.fromhex
MARKER = b"\xff" * 16


def message(kind, body=b""):
    return MARKER + (19 + len(body)).to_bytes(2) + bytes([kind]) + body


def attribute(flags, code, value):
    value = h(value) if isinstance(value, str) else value
    return bytes([flags, code]) + len(value).to_bytes(2 if flags & 0x10 else 1) + value


def nlri(*texts):
    networks = map(ip_network, texts)
    return b"".join(
        bytes([each.prefixlen]) + each.network_address.packed[: (each.prefixlen + 7) // 8]
        for each in networks
    )


def update_body(*attributes, reach=b"", withdrawn=b""):
    block = b"".join(attributes)
    return len(withdrawn).to_bytes(2) + withdrawn + len(block).to_bytes(2) + block + reach


def prefixes(*texts):
    return [parse_prefix(text) for text in texts]


ORIGIN = attribute(0x40, 1, "00")
PATH = attribute(0x40, 2, "02 01 0000fbf5")  # 64501
NEXT_HOP = attribute(0x40, 3, "c6336401")  # 198.51.100.1
MANDATORY = ORIGIN + PATH + NEXT_HOP


def tuples_of(items, most=4):
    return st.lists(items, min_size=1, max_size=most, unique=True).map(tuple)


def prefixes_of(family):
    addresses, lengths = st.integers(0, 2**family.bits - 1), st.integers(0, family.bits)
    return st.builds(pack, st.just(family), addresses, lengths)


words = st.integers(0, 2**32 - 1)
asns = st.integers(1, 0xFFFF) | st.integers(1, 2**32 - 1)
any_prefix = prefixes_of(Family.IPV4) | prefixes_of(Family.IPV6)
paths = st.lists(asns | tuples_of(asns), max_size=6).map(tuple)
any_attributes = st.builds(
    Attributes,
    origin=st.integers(0, 2),
    path=paths,
    next_hop=st.binary(min_size=4, max_size=4),
    med=st.none() | words,
    local_pref=st.none() | words,
    atomic_aggregate=st.sampled_from([None, True]),
    aggregator=st.none() | st.tuples(asns, words),
    communities=st.none() | tuples_of(words),
    originator_id=st.none() | words,
    cluster_list=st.none() | tuples_of(words),
    extended_communities=st.none() | tuples_of(st.integers(0, 2**64 - 1)),
    large_communities=st.none() | tuples_of(st.tuples(words, words, words)),
    only_to_customer=st.none() | st.binary(min_size=4, max_size=4),
    envelope=st.none() | st.binary(max_size=8) | st.just(bytes(300)),
    unknown=st.dictionaries(st.integers(36, 254), st.binary(max_size=8), max_size=2).map(
        lambda values: tuple(sorted(values.items()))
    ),
    partial=st.just(()),
)


@st.composite
def mutations(draw, *originals):
    """One of these, with a few bytes changed, added or taken out."""
    data = bytearray(draw(st.sampled_from(originals)))
    for _ in range(draw(st.integers(1, 3))):
        at = draw(st.integers(0, len(data)))
        removed, added = draw(st.sampled_from([(1, 1), (1, 1), (1, 1), (1, 0), (0, 1)]))
        data[at : at + removed] = draw(st.binary(min_size=added, max_size=added))
    return bytes(data)


def refusal(read, *arguments):
    with pytest.raises(SessionError) as caught:
        read(*arguments)
    return caught.value.notification
