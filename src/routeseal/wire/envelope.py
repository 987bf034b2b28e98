"""The envelope: one path attribute that carries every scheme's section. See docs/wire-format.md."""

from collections.abc import Iterable, Mapping

from routeseal.wire.reader import MalformedError, counted

VERSION = 1
BUDGET = 3000  # leaves a 4,096-byte UPDATE room to grow at routers that do not know the envelope
OBJECTS = 0  # the section type of trust objects, which all schemes share
OWN_ATTRIBUTE = 256  # plus a type code: the section of a scheme that has a standard attribute
ITEM_OVERHEAD = 3  # of a section, and of an object: a type and a length

Item = tuple[int, bytes]


def decode_items(data: bytes) -> list[Item]:
    items, at = [], 0
    while at < len(data):
        start = at + ITEM_OVERHEAD
        end = start + int.from_bytes(data[at + 1 : start])
        if end > len(data):
            raise MalformedError(f"a field runs {end - len(data)} bytes past the end")
        items.append((data[at], data[start:end]))
        at = end
    return items


def encode_items(items: Iterable[Item]) -> bytes:
    return b"".join([bytes([kind]) + counted(value, 2) for kind, value in items])


def decode_envelope(data: bytes | None) -> dict[int, bytes]:
    """Sections by type. An envelope of another version has none that we can read."""
    if data is None:
        return {}
    if not data:
        raise MalformedError("the envelope is empty")
    if data[0] != VERSION:
        return {}
    items = decode_items(data[1:])
    sections = dict(items)
    if len(items) > 1 and sorted(sections.items()) != items:
        raise MalformedError("the envelope's sections are repeated or out of order")
    return sections


def readable_sections(data: bytes | None) -> dict[int, bytes]:
    """For where a malformed envelope is as good as none."""
    try:
        return decode_envelope(data)
    except MalformedError:
        return {}


def encode_envelope(sections: Mapping[int, bytes]) -> bytes | None:
    return bytes([VERSION]) + encode_items(sorted(sections.items())) if sections else None


def envelope_size(sections: Mapping[int, bytes]) -> int:
    return 1 + sum(ITEM_OVERHEAD + len(section) for section in sections.values())
