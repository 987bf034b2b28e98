"""The routes of the recorded table that can be signed, or a share of them."""

import zlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import groupby
from typing import NamedTuple

from bench import bgp
from bench.feed import ASN, Feed, find_file
from routeseal.wire.prefix import Family, Prefix, decode_nlri

_AS_TRANS = 23456


class Route(NamedTuple):
    """What still stands of one recorded UPDATE."""

    prefixes: list[Prefix]
    path: tuple[int, ...]
    attributes: bytes  # as recorded, the path too


class Step(NamedTuple):
    path: tuple[int, ...]  # as its first AS sent it, prepending and all
    recipient: int


@cache
def recorded() -> list[Route]:
    return signable(Feed.read(find_file()))


def signable(feed: Feed) -> list[Route]:
    """Without routes that have no path, or one with a set, a loop or a reserved AS."""
    left, routes = feed.routes.keys() - feed.disputed(), []
    for update in reversed(feed.updates):
        _, attributes, nlri = bgp.fields(update)
        prefixes = sorted(left.intersection(decode_nlri(nlri, Family.IPV4)))
        left.difference_update(prefixes)
        whole = bgp.path_in(attributes)
        path = tuple(each for each in whole if isinstance(each, int))
        ases = [_AS_TRANS, ASN, *(asn for asn, _ in groupby(path))]
        if prefixes and path and path == whole and len(set(ases)) == len(ases):
            routes.append(Route([Prefix(each) for each in prefixes], path, attributes))
    return routes[::-1]


def share_of(routes: Sequence[Route], share: float) -> list[Route]:
    """All routes of that share of the origins, so that each UPDATE stays packed as it was."""
    return [each for each in routes if zlib.crc32(each.path[-1].to_bytes(4)) < share * 2**32]


def holdings(routes: Sequence[Route]) -> dict[int, set[Prefix]]:
    """What each AS on any path originates."""
    held: dict[int, set[Prefix]] = defaultdict(set, {a: set() for e in routes for a in e.path})
    for route in routes:
        held[route.path[-1]].update(route.prefixes)
    return dict(held)


def steps(path: tuple[int, ...]) -> Iterator[Step]:
    """Origin first. The last one is to the router."""
    length = 0
    for _, run in groupby(reversed(path)):
        length += len(list(run))
        yield Step(path[-length:], (ASN, *path)[-length - 1])
