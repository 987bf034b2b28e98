"""One timed passage of the table."""

import socket
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from typing import NamedTuple

from bench import bgp
from bench.feed import ASN, Feed
from bench.peers import Peer, Sink, dial
from bench.routers import FEEDER, ROUTER, SINK, SINK_ASN, Running, running


class Figures(NamedTuple):
    load_seconds: float
    withdraw_seconds: float
    cpu_seconds: float
    peak_megabytes: float


@contextmanager
def wired(name: str, tables: str = "") -> Iterator[tuple[Peer, Running, Sink]]:
    """A feeder, a router and a sink, with both sessions up."""
    with (
        running(name, tables) as router,
        closing(Sink(dial(SINK, SINK_ASN, (ROUTER, router.port)))) as sink,
        closing(Peer(dial(FEEDER, ASN, (ROUTER, router.port)))) as feeder,
    ):
        yield feeder, router, sink


def through(name: str, feed: Feed) -> Figures:
    wrong = differences(feed.exported(), feed.disputed())
    with wired(name) as (feeder, router, sink):
        cpu_at_start = router.cpu_seconds()
        seconds = load(feeder, sink, feed, wrong)
        gone_at = time.monotonic()
        feeder.close()
        withdrawal = sink.wait_until(len) - gone_at
        cpu = router.cpu_seconds() - cpu_at_start
        return Figures(seconds, withdrawal, cpu, router.peak_megabytes())


def floor(feed: Feed) -> float:
    """The load time with no router between feeder and sink."""
    with (
        socket.create_server((SINK, 0)) as server,
        closing(Peer(socket.create_connection(server.getsockname(), None, (FEEDER, 0)))) as feeder,
        closing(Sink(server.accept()[0])) as sink,
    ):
        return load(feeder, sink, feed, differences(feed.routes, set()))


def differences(expected: bgp.Routes, optional: set[bytes]) -> Callable[[bgp.Routes], int]:
    """Counts the prefixes that are missing, are extra or have another path."""

    def count(held: bgp.Routes) -> int:
        unexpected = sum(expected.get(prefix) != path for prefix, path in held.items())
        return unexpected + len(expected.keys() - held.keys() - optional)

    return count


def load(feeder: Peer, sink: Sink, feed: Feed, wrong: Callable[[bgp.Routes], int]) -> float:
    stream = b"".join(feed.updates)
    started_at = time.monotonic()
    feeder.send(stream)
    return sink.wait_until(wrong) - started_at
