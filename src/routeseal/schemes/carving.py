"""An origin less some of its space. A list of origins has no way to say "except"."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence

from msgspec.structs import replace

from routeseal.schemes.protocol import Origin
from routeseal.wire.prefix import Prefix, halves, length_of, pack, reading_order, unpack


def span(prefix: Prefix, ordered: Sequence[Prefix]) -> range:
    """Where the prefix and those within it stand in a list that is in reading order."""
    family, address, length = unpack(prefix)
    last = pack(family, address | (1 << family.bits - length) - 1, family.bits)
    return range(
        bisect_left(ordered, reading_order(prefix), key=reading_order),
        bisect_right(ordered, reading_order(last), key=reading_order),
    )


def carve(origin: Origin, holes: Sequence[Prefix]) -> Iterator[Origin]:
    """Origins that allow the same, but nothing within a hole. Holes are in reading order."""
    inside, length = span(origin.prefix, holes), length_of(origin.prefix)
    if not inside:
        yield origin
    elif holes[inside[0]] != origin.prefix:
        yield replace(origin, max_length=length)
        for half in halves(origin.prefix) if length < origin.max_length else ():
            yield from carve(replace(origin, prefix=half), holes)
