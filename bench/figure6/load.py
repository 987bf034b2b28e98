"""What the feeder sends, made before the clock runs, and what the sink must get for it."""

import struct
from collections.abc import Sequence
from enum import StrEnum
from functools import cache
from typing import NamedTuple

from bench import bgp
from bench.figure6.keys import Keys
from bench.figure6.network import AS1, AS2, Place
from routeseal.base.errors import RoutesealError
from routeseal.wire.prefix import Prefix, format_prefix, parse_prefix

COVER = parse_prefix("10.0.0.0/8")
MOST_PREFIXES = 1 << 16  # its /24s

_WELL_KNOWN, _OPTIONAL = 0x40, 0xC0
_ORIGIN, _AS_PATH, _NEXT_HOP, _LOCAL_PREF, _COMMUNITIES, _ENVELOPE = 1, 2, 3, 5, 8, 255
_AS_SEQUENCE = 2
_FAR_AS = 64496  # and upward, behind AS1


class Mode(StrEnum):
    PLAIN = "plain"
    ONE_KEY = "one_key"  # signs for every prefix
    OWN_KEYS = "own_keys"  # each prefix has one, which the router has never seen


class Route(NamedTuple):
    prefix: Prefix
    path: tuple[int, ...]
    envelope: bytes


def nth_prefix(number: int) -> Prefix:
    return Prefix(bytes([24, 10]) + number.to_bytes(2))


@cache  # every router gets the same ones
def route(number: int, hops: int, mode: Mode, keys: Keys) -> Route:
    """AS1 originates a route of one hop, and has passed on a longer one."""
    prefix, path = nth_prefix(number), (AS1, *range(_FAR_AS, _FAR_AS + hops - 1))
    if mode is Mode.PLAIN:
        return Route(prefix, path, b"")
    owned = prefix if mode is Mode.OWN_KEYS else COVER
    return Route(prefix, path, keys.sign([prefix], path, AS1, AS2, owned if hops == 1 else None))


def forged(genuine: Route) -> Route:
    return genuine._replace(envelope=genuine.envelope[:-32] + bytes(32))


def update(route: Route, place: Place) -> bytes:
    """Each has a community of its own, or plain BGP would merge what signatures keep apart."""
    hops = len(route.path)
    attributes = [
        (_WELL_KNOWN, _ORIGIN, b"\0"),
        (_WELL_KNOWN, _AS_PATH, struct.pack(f"!BB{hops}I", _AS_SEQUENCE, hops, *route.path)),
        (_WELL_KNOWN, _NEXT_HOP, bytes([10, 0, 231, 1])),
        (_WELL_KNOWN, _LOCAL_PREF, (100).to_bytes(4) if place.feeder == AS2 else b""),
        (_OPTIONAL, _COMMUNITIES, AS1.to_bytes(2) + route.prefix[-2:]),
        (_OPTIONAL, _ENVELOPE, route.envelope),
    ]
    block = b"".join(
        bytes([flags, code, len(value)]) + value for flags, code, value in attributes if value
    )
    return bgp.frame(bgp.UPDATE, struct.pack("!HH", 0, len(block)) + block + route.prefix)


def check(updates: Sequence[bytes], sent: Sequence[Route], place: Place, keys: Keys) -> int:
    """Each route must have come once, alone and rightly signed. Returns the largest envelope."""
    owed: dict[bytes, Route] = {each.prefix: each for each in sent}
    largest = 0
    for message in updates:
        _, attributes, nlri = bgp.fields(message)
        if (source := owed.pop(nlri, None)) is None:
            raise RoutesealError(f"the sink got an UPDATE that it should not, for {nlri.hex()}")
        path = source.path if place.sink == AS2 else (AS2, *source.path)
        envelope = bgp.attribute(attributes, _ENVELOPE)
        if bgp.path_in(attributes) != path:
            raise RoutesealError(f"{format_prefix(source.prefix)} came with a wrong path")
        if source.envelope and keys.signed(envelope, path, place.sink) != [nlri]:
            raise RoutesealError(f"{format_prefix(source.prefix)} came without a good signature")
        largest = max(largest, len(envelope))
    if owed:
        raise RoutesealError(f"the sink lacks {len(owed):,} of {len(sent):,} routes")
    return largest
