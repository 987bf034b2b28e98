"""One list from the lists of several schemes."""

from collections.abc import Iterable, Iterator
from functools import reduce

from msgspec.structs import replace

from routeseal.schemes.carving import carve
from routeseal.schemes.protocol import Origin
from routeseal.wire.prefix import Prefix, PrefixMap, contains, length_of, reading_order

NOBODY = 0  # RFC 6483 4: it protects a prefix, and matches no route


def merge(lists: Iterable[list[Origin]]) -> list[Origin]:
    """Sorted, with nothing said twice.

    A speaker rejects a route that any one scheme rejects, and so does this list. A plain union
    would let a squatter under one scheme into space that another protects.
    """
    return _tidy(reduce(_both, lists, []))


def _both(ours: list[Origin], theirs: list[Origin]) -> list[Origin]:
    if not ours or not theirs:
        return ours or theirs
    return [*_unopposed(ours, theirs), *_unopposed(theirs, ours)]


def _unopposed(ours: list[Origin], theirs: list[Origin]) -> Iterator[Origin]:
    """Where both have a say, the pass for the more specific prefix finds what they agree on."""
    by_prefix: PrefixMap[list[Origin]] = PrefixMap()
    for other in theirs:
        by_prefix.setdefault(other.prefix, []).append(other)
    their_space = sorted(by_prefix.exact, key=reading_order)
    for origin in ours:
        around = [other for _, some in by_prefix.covering(origin.prefix) for other in some]
        if not around:
            yield from carve(origin, their_space)
            continue
        length = length_of(origin.prefix)
        yield Origin(origin.prefix, length, NOBODY, origin.expires)
        for other in around:
            if other.asn == origin.asn and other.max_length >= length:
                yield replace(
                    origin,
                    max_length=min(origin.max_length, other.max_length),
                    expires=min(origin.expires, other.expires),
                )


def _tidy(origins: list[Origin]) -> list[Origin]:
    by_prefix: dict[Prefix, list[Origin]] = {}
    for origin in origins:
        by_prefix.setdefault(origin.prefix, []).append(origin)
    kept: list[Origin] = []
    around: dict[int, list[Origin]] = {}  # of each AS, those kept that hold the present prefix
    for prefix in sorted(by_prefix, key=reading_order):
        here = [each for each in by_prefix[prefix] if each.asn != NOBODY] or by_prefix[prefix]
        for origin in sorted(here, key=lambda each: (each.asn, -each.max_length, -each.expires)):
            wider = around.setdefault(origin.asn, [])
            while wider and not contains(wider[-1].prefix, prefix):
                wider.pop()
            if not any(_implies(each, origin) for each in wider):
                wider.append(origin)
                kept.append(origin)
    return kept


def _implies(wide: Origin, narrow: Origin) -> bool:
    return wide.max_length >= narrow.max_length and wide.expires >= narrow.expires
