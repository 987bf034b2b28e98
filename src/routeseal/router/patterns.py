"""What a policy's rule can match: prefixes, paths and communities, as they are typed."""

import re
from typing import NamedTuple

from routeseal.wire.aspath import MAX_ASN, AsPath, parse_asn
from routeseal.wire.attributes import NO_ADVERTISE, NO_EXPORT, LargeCommunity
from routeseal.wire.prefix import Prefix, family_of, length_of, parse_prefix

Community = int | LargeCommunity

_NAMED_COMMUNITIES = {
    "no-export": NO_EXPORT,
    "no-advertise": NO_ADVERTISE,
    "graceful-shutdown": 0xFFFF0000,  # RFC 8326
    "blackhole": 0xFFFF029A,  # RFC 7999
}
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
        """In one pass, whatever the path. An AS_SET matches by any of its members."""
        items, places = self.items, self._past_stars({0})
        for element in path:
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
        return PathPattern(tuple(map(item, text.split())))
    except ValueError as error:
        raise ValueError(f'{error}; a pattern is like "64500 * 64512-65534 ?"') from None


class CommunityPattern(NamedTuple):
    fields: tuple[int | None, ...]  # two or three; None for any

    @classmethod
    def of(cls, community: Community) -> "CommunityPattern":
        return cls(divmod(community, 1 << 16) if isinstance(community, int) else community)

    def matches(self, community: Community) -> bool:
        fields = self.of(community).fields
        return len(fields) == len(self.fields) and all(
            wanted in (None, each) for wanted, each in zip(self.fields, fields, strict=True)
        )


def parse_community_pattern(text: str) -> CommunityPattern:
    parts = [each.strip() for each in text.split(":")]
    try:
        example = parse_community(":".join("0" if each == "*" else each for each in parts))
    except ValueError:
        raise ValueError(f'"{text}" is not like "64500:1", "64500:*:2" or "no-export"') from None
    fields = CommunityPattern.of(example).fields
    stars = [each == "*" for each in parts] if len(parts) > 1 else [False, False]
    return CommunityPattern(
        tuple(None if star else n for n, star in zip(fields, stars, strict=True))
    )


def parse_community(text: str) -> Community:
    if named := _NAMED_COMMUNITIES.get(text.strip().lower()):
        return named
    match [int(part) if part.strip().isdecimal() else 1 << 32 for part in text.split(":")]:
        case [high, low] if max(high, low) < 1 << 16:
            return high << 16 | low
        case [asn, first, second] if max(asn, first, second) < 1 << 32:
            return asn, first, second
    raise ValueError(f'"{text}" is not like "64500:1", "64500:1:2", "no-export" or "no-advertise"')
