"""Just enough BGP to follow a stream of well-formed IPv4 UPDATEs with 4-byte AS numbers."""

import struct
from collections.abc import Iterator

OPEN, UPDATE, NOTIFICATION, KEEPALIVE = 1, 2, 3, 4
HEADER_SIZE = 19
HOLD_TIME = 90

AsPath = tuple[int | frozenset[int], ...]
Routes = dict[bytes, AsPath]  # by prefix, in its NLRI encoding

_AS_TRANS = 23456
_AS_PATH, _AS_SET, _EXTENDED_LENGTH = 2, 1, 0x10


def frame(kind: int, body: bytes = b"") -> bytes:
    return b"\xff" * 16 + struct.pack("!HB", HEADER_SIZE + len(body), kind) + body


def kind_of(message: bytes) -> int:
    return message[HEADER_SIZE - 1]


def open_message(asn: int, router_id: int, more: bytes = b"", *, wide: bool = True) -> bytes:
    """Offers IPv4 unicast, 4-byte AS numbers if `wide`, and any `more` capabilities."""
    offers = bytes.fromhex("0104 00010001") + (b"\x41\4" + asn.to_bytes(4)) * wide + more
    fixed = struct.pack("!BHHI", 4, asn if asn <= 0xFFFF else _AS_TRANS, HOLD_TIME, router_id)
    return frame(OPEN, fixed + bytes([len(offers) + 2, 2, len(offers)]) + offers)


def split(stream: bytes) -> tuple[list[bytes], bytes]:
    """The whole messages at the start of a stream, and the rest."""
    messages, at = [], 0
    while at + HEADER_SIZE <= len(stream):
        end = at + max(int.from_bytes(stream[at + 16 : at + 18]), HEADER_SIZE)
        if end > len(stream):
            break
        messages.append(stream[at:end])
        at = end
    return messages, stream[at:]


def apply(update: bytes, routes: Routes) -> bool:
    """Bring `routes` in line with an UPDATE, and say whether that changed them."""
    withdrawn, attributes, announced = fields(update)
    changed = False
    for prefix in prefixes(withdrawn):
        changed |= routes.pop(prefix, None) is not None
    if announced:
        path = path_in(attributes)
        for prefix in prefixes(announced):
            changed |= routes.get(prefix) != path
            routes[prefix] = path
    return changed


def routes_after(updates: list[bytes]) -> Routes:
    routes: Routes = {}
    for update in updates:
        apply(update, routes)
    return routes


def fields(update: bytes) -> tuple[bytes, bytes, bytes]:
    """Withdrawn routes, path attributes and NLRI."""
    withdrawn, rest = _counted(update[HEADER_SIZE:])
    return withdrawn, *_counted(rest)


def _counted(data: bytes) -> tuple[bytes, bytes]:
    end = 2 + int.from_bytes(data[:2])
    return data[2:end], data[end:]


def prefixes(nlri: bytes) -> Iterator[bytes]:
    at = 0
    while at < len(nlri):
        start, at = at, at + 1 + (nlri[at] + 7) // 8
        yield nlri[start:at]


def attribute(attributes: bytes, code: int) -> bytes:
    """Its value, which is empty if it is absent."""
    at = 0
    while at < len(attributes):
        start = at + (4 if attributes[at] & _EXTENDED_LENGTH else 3)
        end = start + int.from_bytes(attributes[at + 2 : start])
        if attributes[at + 1] == code:
            return attributes[start:end]
        at = end
    return b""


def path_in(attributes: bytes) -> AsPath:
    segments = attribute(attributes, _AS_PATH)
    path: AsPath = ()
    while segments:
        kind, size = segments[:2]
        members = struct.unpack_from(f"!{size}I", segments, 2)
        path += (frozenset(members),) if kind == _AS_SET else members
        segments = segments[2 + 4 * size :]
    return path
