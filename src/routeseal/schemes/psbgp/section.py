"""psBGP's section of the envelope, and the bytes that a hop signs. See docs/wire-format.md."""

import struct
from collections.abc import Sequence
from functools import lru_cache

from msgspec import Struct

from routeseal.schemes.protocol import Announcement
from routeseal.schemes.verifier import MOST_PARTS
from routeseal.trust.keys import SIGNATURE_SIZE
from routeseal.wire.aspath import AsPath, collapse, decode_path, encode_path
from routeseal.wire.prefix import Family, Prefix, decode_nlri, encode_nlri, family_of
from routeseal.wire.reader import MalformedError, Reader, counted

SECTION_TYPE = 1
PREFIX_BYTES = 256  # that we put in one section, since every later hop must carry them all
MOST_BYTES = 8192
MOST_HOPS = 64

_LABEL = b"routeseal psbgp v1 hop\0"
_NUMBERS = struct.Struct("!IIIH")
_HOP_START = struct.Struct("!IIIHH")  # the numbers, and the size of the selection
_FAMILIES = {int(family): family for family in Family}
_NOT_CANONICAL = "it is not in canonical form"
_RECENT = 256  # sections, since a slice of input is signed soon after it is verified


class Hop(Struct, frozen=True, gc=False):
    asn: int
    serial: int  # of the PAL that gives `recipients` their meaning
    expires: int
    length: int  # of the path as this AS sent it, so that nobody can take prepending out
    selection: int  # a bit for each of the section's prefixes that it signed
    recipients: int  # a bit for each neighbour in its PAL
    signature: bytes = b""


class Section(Struct, frozen=True, gc=False):
    prefixes: tuple[Prefix, ...]  # of one family, in the order of their bytes
    hops: tuple[Hop, ...] = ()  # origin first
    parts: tuple[Announcement, ...] = ()  # of an aggregate: one prefix each


def signed_bytes(prefixes: Sequence[Prefix], path: AsPath, hop: Hop) -> bytes:
    """`path` starts with the hop's AS."""
    selected = _selected(tuple(prefixes), hop.selection)
    ases, bits = encode_path(collapse(path), 4), _encode_bits(hop.recipients)
    numbers = _NUMBERS.pack(hop.asn, hop.serial, hop.expires, hop.length)
    return b"".join([selected, len(ases).to_bytes(4), ases, numbers, len(bits).to_bytes(2), bits])


@lru_cache(maxsize=_RECENT)
def _selected(prefixes: tuple[Prefix, ...], selection: int) -> bytes:
    family = family_of(prefixes[0])
    selected = [prefix for at, prefix in enumerate(prefixes) if selection >> at & 1]
    return _LABEL + family.to_bytes(2) + counted(encode_nlri(selected, family), 2)


def encode_section(section: Section) -> bytes:
    family = family_of(section.prefixes[0])
    fields = [family.to_bytes(2), counted(encode_nlri(section.prefixes, family), 2)]
    fields.append(bytes([len(section.hops)]))
    fields += map(_encode_hop, section.hops)
    for part in section.parts:
        fields += [
            counted(encode_nlri(part.prefixes, family), 1),
            counted(encode_path(part.path, 4), 2),
            counted(part.section or b"", 2),
        ]
    return b"".join(fields)


def append_hop(data: bytes, hop: Hop) -> bytes:
    """To a well-formed section. The hops before it stay as they are, which spares encoding them."""
    section = decode_section(data)
    if section.parts:
        return encode_section(Section(section.prefixes, (*section.hops, hop), section.parts))
    at = 4 + int.from_bytes(data[2:4])
    return b"".join([data[:at], bytes([data[at] + 1]), data[at + 1 :], _encode_hop(hop)])


@lru_cache(maxsize=_RECENT)
def decode_section(data: bytes) -> Section:
    """Accepts only what `encode_section` would write."""
    if len(data) > MOST_BYTES:
        raise MalformedError(f"it has more than {MOST_BYTES} bytes")
    reader = Reader(data)
    if (family := _FAMILIES.get(afi := reader.number(2))) is None:
        raise MalformedError(f"its address family is {afi}")
    nlri = reader.counted(2)
    prefixes = tuple(sorted(set(decode_nlri(nlri, family))))
    hops = tuple([_read_hop(reader) for _ in range(reader.number(1))])
    parts = []
    while reader:
        parts.append(_read_part(reader, family))
    if len(hops) > MOST_HOPS or len(parts) > MOST_PARTS:
        raise MalformedError("it has too many hops or parts")
    if not prefixes or not all(0 < hop.selection < 1 << len(prefixes) for hop in hops):
        raise MalformedError("it selects no prefix, or one that it does not name")
    if parts and len(prefixes) > 1:
        raise MalformedError("an aggregate should have one prefix")
    section = Section(prefixes, hops, tuple(parts))
    if encode_nlri(prefixes, family) != nlri or (parts and encode_section(section) != data):
        raise MalformedError(_NOT_CANONICAL)
    return section


def _encode_hop(hop: Hop) -> bytes:
    selection, recipients = _encode_bits(hop.selection), _encode_bits(hop.recipients)
    start = _HOP_START.pack(hop.asn, hop.serial, hop.expires, hop.length, len(selection))
    return b"".join([start, selection, len(recipients).to_bytes(2), recipients, hop.signature])


def _read_hop(reader: Reader) -> Hop:
    asn, serial, expires, length, size = _HOP_START.unpack(reader.take(_HOP_START.size))
    middle = reader.take(size + 2)
    end = reader.take(int.from_bytes(middle[-2:]) + SIGNATURE_SIZE)
    selection, recipients = middle[:-2], end[:-SIGNATURE_SIZE]
    if selection[-1:] == b"\0" or recipients[-1:] == b"\0":
        raise MalformedError(_NOT_CANONICAL)
    bits = int.from_bytes(selection, "little"), int.from_bytes(recipients, "little")
    return Hop(asn, serial, expires, length, *bits, end[-SIGNATURE_SIZE:])


def _read_part(reader: Reader, family: Family) -> Announcement:
    prefixes = tuple(decode_nlri(reader.counted(1), family))
    if len(prefixes) != 1:
        raise MalformedError("a part should have one prefix")
    return Announcement(prefixes, decode_path(reader.counted(2), 4), reader.counted(2) or None)


def _encode_bits(bits: int) -> bytes:
    return bits.to_bytes((bits.bit_length() + 7) // 8, "little")
