"""The table with many neighbours: sent to them all, or received from them all."""

import time
from collections.abc import Callable
from contextlib import ExitStack, closing
from hashlib import sha256
from typing import TypeVar

from bench import bgp, trial
from bench.feed import ASN, Feed
from bench.peers import PATIENCE, Peer, Sink, dial
from bench.routers import FEEDER, ROUTER, SINK, SINK_ASN, Running, running
from routeseal.base.errors import RoutesealError

P = TypeVar("P", bound=Peer)

_QUIET_SECONDS = 1.0


class Listener(Peer):
    """A peer that only keeps bytes, so that those that got the same can be checked as one."""

    @property
    def heard(self) -> int:
        return len(self._chunks)

    def updates(self) -> tuple[list[bytes], float]:
        """All so far, and when the last arrived. End-of-RIB does not count."""
        updates, last_at, partial = [], 0.0, b""
        for arrived_at, chunk in self._chunks.copy():
            messages, partial = bgp.split(partial + chunk)
            if some := [each for each in messages if len(each) > bgp.HEADER_SIZE + 4]:
                updates += some
                last_at = arrived_at
        if self._ended.is_set():
            raise RoutesealError("it ended a sink's session")
        return updates, last_at


def send_to_many(name: str, feed: Feed, sinks: int) -> float:
    """Seconds until the last sink has the table. Each is an AS of its own."""
    neighbors = {_address(n): SINK_ASN + n for n in range(sinks)} | {FEEDER: ASN}
    wrong, stream = trial.differences(feed.exported(), feed.disputed()), b"".join(feed.updates)
    with running(name, neighbors=neighbors) as router, ExitStack() as stack:
        *listeners, feeder = [_meet(stack, router, Listener, *each) for each in neighbors.items()]
        started_at = time.monotonic()
        feeder.send(stream)
        while time.monotonic() < started_at + PATIENCE:
            heard = sum(each.heard for each in listeners)
            time.sleep(_QUIET_SECONDS)
            quiet = heard == sum(each.heard for each in listeners)
            if quiet and (done_at := _all_right_at(listeners, wrong)):
                return done_at - started_at
    raise RoutesealError(f"a sink was wrong after {PATIENCE:g} s")


def receive_from_many(name: str, streams: list[bytes], best: Feed) -> float:
    """Peak megabytes, once a sink has the best routes, of which each feeder gave a share."""
    feeders = {_address(n): ASN for n in range(len(streams))}
    with running(name, neighbors=feeders | {SINK: SINK_ASN}) as router, ExitStack() as stack:
        sink = _meet(stack, router, Sink, SINK, SINK_ASN)
        peers = [_meet(stack, router, Peer, *each) for each in feeders.items()]
        for feeder, stream in zip(peers, streams, strict=True):
            feeder.send(stream)
        sink.wait_until(trial.differences(best.exported(), best.disputed()))
        return router.peak_megabytes()


def _all_right_at(listeners: list[Listener], wrong: Callable[[bgp.Routes], int]) -> float | None:
    right, times = set(), []
    for listener in listeners:
        updates, last_at = listener.updates()
        if (digest := sha256(b"".join(updates)).digest()) not in right:
            if wrong(bgp.routes_after(updates)):
                return None
            right.add(digest)
        times.append(last_at)
    return max(times)


def _address(number: int) -> str:
    return f"127.0.230.{10 + number}"


def _meet(stack: ExitStack, router: Running, kind: type[P], address: str, asn: int) -> P:
    return stack.enter_context(closing(kind(dial(address, asn, (ROUTER, router.port)))))
