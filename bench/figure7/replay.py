"""One life of the router that is measured. It wants a process of its own."""

import time
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from msgspec.structs import replace

from bench.figure7.feed import Feed
from bench.figure7.world import NEXT, OURS, World
from routeseal.base.errors import RoutesealError
from routeseal.schemes.protocol import Announcement, Export
from routeseal.schemes.verdict import Status, Verdict
from routeseal.wire.aspath import format_path

_BATCH = 1000


class Round(NamedTuple):
    verifying: dict[int, float]  # CPU time in each second that has an announcement
    signing: dict[int, float]
    exhausted: int  # routes that came with no room left for the last hops' signatures


def replay(world: World, feed: Feed) -> Round:
    scheme, now = world.speaker(OURS), world.now
    verifying, signing, exhausted = {}, {}, 0
    sent: list[Announcement] = []
    for second, routes in feed.items():
        onward = [replace(each, path=(OURS, *each.path)) for each in routes]
        exports = [Export(each, frozenset({NEXT}), recipient=NEXT) for each in onward]
        start = time.process_time()
        verdicts = scheme.verify(routes, now)
        middle = time.process_time()
        seals = scheme.sign(exports, now)
        verifying[second], signing[second] = middle - start, time.process_time() - middle
        exhausted += _exhausted(routes, verdicts)
        sent += (
            Announcement(seal.prefixes, route.path, seal.section)
            for route, some in zip(onward, seals, strict=True)
            for seal in some
        )
    neighbor = world.speaker(NEXT)
    for at in range(0, len(sent), _BATCH):
        _exhausted(batch := sent[at : at + _BATCH], neighbor.verify(batch, now))
    [[verdict, *_]] = scheme.verify([_forged(next(iter(feed.values()))[0])], now)
    if verdict.status is not Status.INVALID:
        raise RoutesealError(f"a forged route is {verdict.status}")
    return Round(verifying, signing, exhausted)


def _exhausted(routes: Sequence[Announcement], verdicts: Iterable[list[Verdict]]) -> int:
    """All others must be valid."""
    found = 0
    for route, some in zip(routes, verdicts, strict=True):
        for verdict in some:
            if verdict.reason == "chain-exhausted":
                found += 1
            elif verdict.status is not Status.VALID:
                name = f"the route with path {format_path(route.path)}"
                raise RoutesealError(f"{name} is {verdict.status}: {verdict.detail}")
    return found


def _forged(route: Announcement) -> Announcement:
    section = bytearray(route.section or b"")
    section[len(section) // 2] ^= 1
    return replace(route, section=bytes(section))
