"""Finding the prefixes that lie within one, without a pass over the table."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from routeseal.wire.prefix import Prefix, contains, length_of

_IPV6_MARK = 0xFF


def _neighborhood(prefix: Prefix) -> bytes:
    """The start of its address: a /16, or in IPv6 a /32 behind a mark."""
    return b"6" + prefix[2:6] if prefix[0] == _IPV6_MARK else b"4" + prefix[1:3]


class Neighborhoods:
    def __init__(self, prefixes: Iterable[Prefix]) -> None:
        self._members: defaultdict[bytes, set[Prefix]] = defaultdict(set)
        self.add(prefixes)

    def add(self, prefixes: Iterable[Prefix]) -> None:
        for each in prefixes:
            self._members[_neighborhood(each)].add(each)

    def remove(self, prefixes: Iterable[Prefix]) -> None:
        for each in prefixes:
            members = self._members[name := _neighborhood(each)]
            members.discard(each)
            if not members:
                del self._members[name]

    def within(self, outer: Prefix) -> Iterator[Prefix]:
        name = _neighborhood(outer)
        known = name[: 1 + length_of(outer) // 8]
        if len(known) == (5 if outer[0] == _IPV6_MARK else 3):
            names = [name] if name in self._members else []
        else:
            names = [each for each in self._members if each.startswith(known)]
        return (each for one in names for each in self._members[one] if contains(outer, each))
