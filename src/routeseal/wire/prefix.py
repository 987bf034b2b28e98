"""IP prefixes as short byte strings.

An IPv4 prefix is its NLRI encoding (RFC 4271 4.3): a length and the bytes that it needs. An IPv6
prefix is the same behind one marker byte. So a prefix is cheap to read, hash, keep and write.
"""

import ipaddress
import re
from collections.abc import Callable, Iterable, Iterator
from enum import IntEnum
from functools import cache
from typing import Generic, NewType, TypeVar

from routeseal.wire.reader import MalformedError

Prefix = NewType("Prefix", bytes)

_IPV6_MARK = b"\xff"
_HOST_BITS = [0xFF >> (length % 8) if length % 8 else 0 for length in range(129)]


class Family(IntEnum):
    """Unicast address families, by AFI."""

    IPV4 = 1
    IPV6 = 2

    @property
    def bits(self) -> int:
        return 32 if self is Family.IPV4 else 128


IPV4, IPV6 = Family  # for hot paths, since an enum is slow to find its members


def family_of(prefix: Prefix) -> Family:
    return IPV6 if prefix[0] == 0xFF else IPV4


def by_family(prefixes: list[Prefix]) -> dict[Family, list[Prefix]]:
    return {
        Family.IPV4: [prefix for prefix in prefixes if prefix[0] != 0xFF],
        Family.IPV6: [prefix for prefix in prefixes if prefix[0] == 0xFF],
    }


def multicast_among(prefixes: list[Prefix]) -> list[Prefix]:
    """Those within 224.0.0.0/4 or ff00::/8."""
    return [
        each
        for each in prefixes
        if (each[0] >= 4 and each[1] >> 4 == 0xE)  # IPv6 has its length there, which is less
        or (each[0] == 0xFF and each[1] >= 8 and each[2] == 0xFF)
    ]


def length_of(prefix: Prefix) -> int:
    return prefix[1] if prefix[0] == 0xFF else prefix[0]


def unpack(prefix: Prefix) -> tuple[Family, int, int]:
    """Family, first address and length."""
    family = family_of(prefix)
    nlri = prefix[1:] if family is Family.IPV6 else prefix
    return family, int.from_bytes(nlri[1:].ljust(family.bits // 8, b"\0")), nlri[0]


def reading_order(prefix: Prefix) -> bytes:
    """A sort key: by family, then address, then length."""
    if prefix[0] == 0xFF:
        return b"6" + prefix[2:].ljust(16, b"\0") + prefix[1:2]
    return b"4" + prefix[1:].ljust(4, b"\0") + prefix[:1]


def pack(family: Family, address: int, length: int) -> Prefix:
    """The prefix of this length that holds `address`."""
    size = (length + 7) // 8
    network = address >> (family.bits - length) << (-length % 8)
    mark = _IPV6_MARK if family is Family.IPV6 else b""
    return Prefix(mark + bytes([length]) + network.to_bytes(size))


def node_of(prefix: Prefix) -> int:
    """Its number in one binary tree of all prefixes, where a node's parent is half its number.

    The whole of IPv4 is 2, and the whole of IPv6 is 3.
    """
    if prefix[0] == 0xFF:
        return 3 << prefix[1] | int.from_bytes(prefix[2:]) >> (-prefix[1] & 7)
    return 2 << prefix[0] | int.from_bytes(prefix[1:]) >> (-prefix[0] & 7)


def prefix_at(node: int) -> Prefix:
    length = node.bit_length() - 2
    family = Family.IPV6 if node >> length == 3 else Family.IPV4
    return pack(family, (node & (1 << length) - 1) << family.bits - length, length)


def parse_prefix(text: str) -> Prefix:
    """Read a typed prefix. Host bits are an error here: they are a typing mistake."""
    try:
        typed = ipaddress.ip_interface(text.strip())
    except ValueError:
        typed = None
    if typed is None or "/" not in text or "%" in text:
        raise ValueError(f'"{text[:60]}" is not a prefix such as 203.0.113.0/24 or 2001:db8::/32')
    network = typed.network
    if typed.ip != network.network_address:
        raise ValueError(f'"{text}" has host bits set; did you mean {network}?')
    family = Family.IPV4 if network.version == 4 else Family.IPV6
    return pack(family, int(network.network_address), network.prefixlen)


EVERY_PREFIX = (parse_prefix("0.0.0.0/0"), parse_prefix("::/0"))


def format_prefix(prefix: Prefix) -> str:
    if prefix[0] != 0xFF:
        return "{}.{}.{}.{}/{}".format(*prefix[1:].ljust(4, b"\0"), prefix[0])
    return f"{ipaddress.IPv6Address(unpack(prefix)[1])}/{prefix[1]}"


def format_address(address: bytes) -> str:
    return str(ipaddress.ip_address(address))


def decode_nlri(data: bytes, family: Family) -> list[Prefix]:
    """Every prefix in an NLRI field, with host bits cleared."""
    if family is IPV4:
        found = _ipv4_cutter()(data)
        if not found or found[-1]:
            return found
    return decode_any_nlri(data, family)


@cache
def _ipv4_cutter() -> Callable[[bytes], list[Prefix]]:
    """Cuts off well-formed prefixes, and gives an empty one for all that follows them."""
    forms = []
    for length in (*range(24, 0, -1), *range(25, 33)):  # the likeliest first
        last = re.escape(bytes(range(0, 256, _HOST_BITS[length] + 1)))
        whole = b"." * (length // 8)
        forms.append(rb"\x%02x%b%b" % (length, whole, b"[%b]" % last if length % 8 else b""))
    return re.compile(b"(%b)|.+" % b"|".join(forms), re.DOTALL).findall


def decode_any_nlri(data: bytes, family: Family) -> list[Prefix]:
    found: list[bytes] = []
    longest, at, end = family.bits, 0, len(data)
    while at < end:
        length = data[at]
        after = at + (length + 15 >> 3)
        if length > longest or after > end:
            raise MalformedError(f"a prefix of length {length} does not fit")
        if stray := data[after - 1] & _HOST_BITS[length]:
            found.append(data[at : after - 1] + bytes([data[after - 1] ^ stray]))
        else:
            found.append(data[at:after])
        at = after
    if family is Family.IPV6:
        found = [_IPV6_MARK + nlri for nlri in found]
    return found  # type: ignore[return-value]  # calling Prefix() for each would double the time


def encode_nlri(prefixes: Iterable[Prefix], family: Family) -> bytes:
    if family is Family.IPV4:
        return b"".join(prefixes)
    return b"".join([prefix[1:] for prefix in prefixes])


def split_nlri(prefixes: Iterable[Prefix], room: int) -> Iterator[list[Prefix]]:
    """Runs of prefixes that each encode to at most `room` bytes."""
    run: list[Prefix] = []
    used = 0
    for prefix in prefixes:
        used += len(prefix)
        if used > room and run:
            yield run
            run, used = [], len(prefix)
        run.append(prefix)
    if run:
        yield run


def contains(outer: Prefix, inner: Prefix) -> bool:
    if outer[0] == 0xFF or inner[0] == 0xFF:
        return outer[0] == inner[0] and _holds(outer[1:], inner[1:])
    return _holds(outer, inner)


def overlap(one: Prefix, other: Prefix) -> bool:
    return contains(one, other) or contains(other, one)


def _holds(outer: bytes, inner: bytes) -> bool:
    """Both are NLRI of one family."""
    differing = int.from_bytes(outer[1:]) ^ int.from_bytes(inner[1 : len(outer)])
    return outer[0] <= inner[0] and not differing >> (-outer[0] % 8)


def halves(prefix: Prefix) -> tuple[Prefix, Prefix]:
    family, address, length = unpack(prefix)
    upper = address | 1 << (family.bits - length - 1)
    return pack(family, address, length + 1), pack(family, upper, length + 1)


def first_gap(whole: Prefix, parts: Iterable[Prefix]) -> Prefix | None:
    """The first address of `whole` that no part holds, as a host prefix. None if they cover it."""
    family, reached, length = unpack(whole)
    end = reached + (1 << family.bits - length)
    for part_family, start, part_length in sorted(map(unpack, parts)):
        if part_family is family and start <= reached:
            reached = max(reached, start + (1 << family.bits - part_length))
    return pack(family, reached, family.bits) if reached < end else None


V = TypeVar("V")
_LEADS = {1: b"4", 2: b"6"}  # by where the address starts


class PrefixMap(Generic[V]):
    """A dict that also finds the keys that contain a prefix, at one look-up a length near it."""

    def __init__(self, items: Iterable[tuple[Prefix, V]] = ()) -> None:
        self.exact: dict[Prefix, V] = {}
        self._lengths: dict[bytes, int] = {}  # a bit for each in use, by up to two leading bytes
        for prefix, value in items:
            self.setdefault(prefix, value)

    def setdefault(self, prefix: Prefix, value: V) -> V:
        at = 2 if prefix[0] == 0xFF else 1  # where its address starts
        length = prefix[at - 1]
        lead = _LEADS[at] + prefix[at : at + min(2, length >> 3)]
        self._lengths[lead] = self._lengths.get(lead, 0) | 1 << length
        return self.exact.setdefault(prefix, value)

    def covering(self, prefix: Prefix) -> Iterator[tuple[Prefix, V]]:
        """Longest first, starting with `prefix` itself."""
        at, in_use = 2 if prefix[0] == 0xFF else 1, self._lengths.get
        lead = _LEADS[at]
        lengths = in_use(lead, 0) | in_use(lead + prefix[at : at + 1], 0)
        lengths = (lengths | in_use(lead + prefix[at : at + 2], 0)) & (2 << prefix[at - 1]) - 1
        while lengths:
            length = lengths.bit_length() - 1
            lengths ^= 1 << length
            outer = _widened(prefix, at, length)
            if outer in self.exact:
                yield outer, self.exact[outer]

    def longest(self, prefix: Prefix) -> Prefix | None:
        return next((outer for outer, _ in self.covering(prefix)), None)


def _widened(prefix: Prefix, at: int, length: int) -> Prefix:
    outer = bytearray(prefix[: at + (length + 7 >> 3)])
    outer[at - 1] = length
    outer[-1] &= ~_HOST_BITS[length]
    return bytes(outer)  # type: ignore[return-value]


def prefix_set(prefixes: Iterable[Prefix]) -> PrefixMap[None]:
    return PrefixMap((prefix, None) for prefix in prefixes)
