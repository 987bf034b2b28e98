"""Tables made from the real one: a share of it, a multiple, and other neighbours' versions."""

from collections.abc import Iterator
from itertools import count
from math import ceil

from bench import bgp
from bench.feed import Feed

_AS_PATH, _LOCAL_PREF = 2, 5
_ROOM = 4096 - bgp.HEADER_SIZE - 4


def scaled(feed: Feed, scale: float) -> Feed:
    return multiple(feed, round(scale)) if scale > 1 else share(feed, scale)


def share(feed: Feed, part: float) -> Feed:
    """Taken evenly, since the first UPDATEs hold far more prefixes than the last."""
    if part >= 1:
        return feed
    return Feed.of(
        [each for at, each in enumerate(feed.updates) if ceil(at * part) < ceil((at + 1) * part)]
    )


def multiple(feed: Feed, times: int) -> Feed:
    """Each copy has origins of its own, and a new /24 in place of each prefix."""
    unused = ((24 << 24 | number).to_bytes(4) for number in count(1 << 16))
    updates: list[bytes] = []
    for copy in range(times):
        new = dict(zip(feed.routes, unused, strict=False))
        for update in feed.updates:
            _, attributes, nlri = bgp.fields(update)
            prefixes = [new[each] for each in bgp.prefixes(nlri) if each in new]
            updates += _announce(_other_origin(attributes, copy), prefixes)
    return Feed.of(updates)


def rivals(feed: Feed, neighbors: int) -> tuple[list[bytes], Feed]:
    """A stream for each neighbour, and the best routes. They take turns at being preferred."""
    streams: list[list[bytes]] = [[] for _ in range(neighbors)]
    best = []
    for turn, update in enumerate(feed.updates):
        withdrawn, attributes, nlri = bgp.fields(update)
        for number, stream in enumerate(streams):
            wins = number == turn % neighbors
            own = _with_local_pref(_other_origin(attributes, number), 200 if wins else 100)
            stream.append(_update(withdrawn, own, nlri))
        best.append(streams[turn % neighbors][-1])
    return [b"".join(each) for each in streams], Feed.of(best)


def _other_origin(attributes: bytes, copy: int) -> bytes:
    path = bgp.attribute(attributes, _AS_PATH)
    if not path or not any(path[-4:]):
        return attributes
    return attributes.replace(path, path[:-4] + bytes([path[-4] ^ copy]) + path[-3:], 1)


def _with_local_pref(attributes: bytes, value: int) -> bytes:
    header = bytes([0x40, _LOCAL_PREF, 4])
    old = header + bgp.attribute(attributes, _LOCAL_PREF)
    return attributes.replace(old, header + value.to_bytes(4), 1)


def _announce(attributes: bytes, prefixes: list[bytes]) -> Iterator[bytes]:
    most = (_ROOM - len(attributes)) // 4
    for at in range(0, len(prefixes), most):
        yield _update(b"", attributes, b"".join(prefixes[at : at + most]))


def _update(withdrawn: bytes, attributes: bytes, nlri: bytes) -> bytes:
    counted = (len(each).to_bytes(2) + each for each in (withdrawn, attributes))
    return bgp.frame(bgp.UPDATE, b"".join(counted) + nlri)
