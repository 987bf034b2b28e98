"""What a policy's rule can match: ranges of prefixes and patterns of paths."""

import re
from itertools import groupby, pairwise
from typing import NamedTuple

from routeseal.wire.aspath import MAX_ASN, AsPath, parse_asn
from routeseal.wire.prefix import Prefix, family_of, length_of, parse_prefix

_MOST_ITEMS = 64  # of a path pattern, which bounds the work for each AS in a path
_LENGTHS = re.compile(r"(.*?)(?:(\+)|-(\d{1,3})|\{(\d{1,3}) *, *(\d{1,3})\})?", re.A | re.S)


class PrefixRange(NamedTuple):
    """The prefixes within one, of these lengths."""

    prefix: Prefix
    least: int
    most: int


def parse_prefix_range(text: str) -> PrefixRange:
    found = _LENGTHS.fullmatch(text.strip())
    assert found is not None
    prefix = parse_prefix(found[1])
    own, longest = length_of(prefix), family_of(prefix).bits
    least, most = int(found[4] or own), longest if found[2] else int(found[3] or found[5] or own)
    if not own <= least <= most <= longest:
        raise ValueError(f'"{text}" should have rising lengths from {own} to {longest}')
    return PrefixRange(prefix, least, most)


class PathPattern(NamedTuple):
    """Each item is a range of AS numbers, or None for any run of ASes."""

    items: tuple[tuple[int, int] | None, ...]

    def matches(self, path: AsPath) -> bool:
        """It follows every place in the pattern at once, so it never backtracks.

        A prepended AS counts once, and an AS_SET matches by any of its members.
        """
        items, places = self.items, self._past_stars({0})
        for element, _ in groupby(path):
            members = element if isinstance(element, tuple) else (element,)
            places = self._past_stars(
                {
                    at if item is None else at + 1
                    for at in places - {len(items)}
                    if (item := items[at]) is None or any(item[0] <= n <= item[1] for n in members)
                }
            )
            if not places:
                return False
        return len(items) in places

    def _past_stars(self, places: set[int]) -> set[int]:
        for at, item in enumerate(self.items):
            if item is None and at in places:
                places.add(at + 1)
        return places


def parse_path_pattern(text: str) -> PathPattern:
    def item(word: str) -> tuple[int, int] | None:
        if word in ("*", "?"):
            return None if word == "*" else (1, MAX_ASN)
        first, dash, last = word.partition("-")
        low, high = parse_asn(first), parse_asn(last if dash else first)
        if low > high:
            raise ValueError(f'the range "{word}" ends before it starts')
        return low, high

    try:
        items = tuple(map(item, text.split()))
    except ValueError as error:
        raise ValueError(f'{error}; a pattern is like "64500 * 64512-65534 ?"') from None
    if len(items) > _MOST_ITEMS:
        raise ValueError(f"a pattern may have {_MOST_ITEMS} words at most")
    if any(one and one == other and one[0] == one[1] for one, other in pairwise(items)):
        raise ValueError(f'"{text}" would never match: a prepended AS counts once')
    return PathPattern(items)
