"""A real full table passes through a `routeseal run` process, and goes when its feeder does."""

from ipaddress import IPv4Network

import pytest

from bench.feed import FILE, Feed
from bench.trial import differences, wired
from tests.needs import data_file

# As bgpdump prints them.
SAMPLES = {
    "0.0.0.0/0": (61417, 51336),
    "76.191.107.0/24": (11404, 22059),
    "45.119.84.0/22": (3491, 45899, 45538, 23456),
    "193.0.200.0/22": (12695, 50113, frozenset({9002, 43541, 196943})),
    "206.220.228.0/22": (),
    "103.225.92.0/24": (65005, 65005, 65005, 65005, 65005, 0),
    "84.205.78.0/24": None,  # announced, then withdrawn
}


def nlri(shown):
    network = IPv4Network(shown)
    return bytes([network.prefixlen]) + network.network_address.packed[: -(-network.prefixlen // 8)]


@pytest.fixture(scope="module")
def feed():
    return Feed.read(data_file(FILE))


def test_the_file_reads_as_bgpdump_reads_it(feed):
    assert (len(feed.updates), len(feed.routes)) == (89_679, 577_703)
    assert {shown: feed.routes.get(nlri(shown)) for shown in SAMPLES} == SAMPLES


def test_the_table_passes_through_and_goes_with_its_feeder(feed):
    # RFC 7607: a path that holds AS 0 costs its route.
    expected = {prefix: (3856, *path) for prefix, path in feed.routes.items() if 0 not in path}
    with wired("routeseal") as (feeder, _, sink):
        feeder.send(b"".join(feed.updates))
        sink.wait_until(differences(expected, optional=set()), patience=100)
        assert len(sink.routes) == 577_699

        feeder.close()
        sink.wait_until(len, patience=60)
        assert not sink.routes
