"""The trace's routes with real sections, signed by each AS on their paths in turn."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache, partial
from itertools import groupby, pairwise

from bench.figure7.trace import Update
from bench.figure7.world import OURS, World
from routeseal.base.errors import RoutesealError
from routeseal.schemes.protocol import Announcement, Export
from routeseal.wire.prefix import Prefix

Feed = dict[int, list[Announcement]]  # by second
_Route = tuple[tuple[Prefix, ...], tuple[int, ...]]  # prefixes, and a path that ends at the origin


def sign(world: World, updates: Sequence[Update], *, packed: bool) -> Feed:
    """No AS signs the same thing twice, so whatever recurs in the trace is a cache's to find."""
    routes = [
        (each.second, (prefixes, (OURS, *each.path)))
        for each in updates
        for prefixes in ([each.prefixes] if packed else [(one,) for one in each.prefixes])
    ]
    turns: dict[tuple[int, int], dict[_Route, None]] = defaultdict(dict)  # by hop and signer
    for _, (prefixes, path) in routes:
        for hop, (sent, onward) in enumerate(pairwise(_tails(path))):
            turns[hop, sent[0]][prefixes, (onward[0], *sent)] = None

    # By the prefixes, and the path behind the AS that receives them.
    received: dict[_Route, list[Announcement]] = {}
    speaker = cache(partial(world.speaker, verifies=False))
    for (_, signer), wanted in sorted(turns.items()):
        jobs = [(route, export) for route in wanted for export in _exports(route, received)]
        seals = speaker(signer).sign([export for _, export in jobs], world.now)
        for (route, export), some in zip(jobs, seals, strict=True):
            if any(each.section is None for each in some):
                raise RoutesealError(f"AS{signer} would not sign a route")
            signed = (Announcement(each.prefixes, export.route.path, each.section) for each in some)
            received.setdefault(route, []).extend(signed)

    feed: Feed = {}
    for second, route in routes:
        feed.setdefault(second, []).extend(received[route])
    return feed


def _tails(path: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
    """The path as each AS sent it, prepending and all. The origin's comes first."""
    length = 0
    for _, run in groupby(reversed(path)):
        length += len(list(run))
        yield path[-length:]


def _exports(route: _Route, received: dict[_Route, list[Announcement]]) -> Iterator[Export]:
    prefixes, (recipient, *rest) = route
    *before, path = _tails(tuple(rest))
    own = [Announcement(prefixes, (), None)]
    for each in received[prefixes, (path[0], *before[-1])] if before else own:
        leaving = Announcement(each.prefixes, path, each.section)
        yield Export(leaving, frozenset({recipient}), recipient=recipient)
