"""psBGP's section of the envelope, and the bytes that a hop signs. See docs/wire-format.md."""

import struct
from collections.abc import Sequence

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
    family = family_of(prefixes[0])
    selected = [prefix for at, prefix in enumerate(prefixes) if hop.selection >> at & 1]
    return b"".join(
        [
            _LABEL,
            family.to_bytes(2),
            counted(encode_nlri(selected, family), 2),
            counted(encode_path(collapse(path), 4), 4),
            _NUMBERS.pack(hop.asn, hop.serial, hop.expires, hop.length),
            counted(_encode_bits(hop.recipients), 2),
        ]
    )


def encode_section(section: Section) -> bytes:
    family = family_of(section.prefixes[0])
    fields = [family.to_bytes(2), counted(encode_nlri(section.prefixes, family), 2)]
    fields.append(bytes([len(section.hops)]))
    for hop in section.hops:
        fields += [
            _NUMBERS.pack(hop.asn, hop.serial, hop.expires, hop.length),
            counted(_encode_bits(hop.selection), 2),
            counted(_encode_bits(hop.recipients), 2),
            hop.signature,
        ]
    for part in section.parts:
        fields += [
            counted(encode_nlri(part.prefixes, family), 1),
            counted(encode_path(part.path, 4), 2),
            counted(part.section or b"", 2),
        ]
    return b"".join(fields)


def decode_section(data: bytes) -> Section:
    """Accepts only what `encode_section` would write."""
    if len(data) > MOST_BYTES:
        raise MalformedError(f"it has more than {MOST_BYTES} bytes")
    reader = Reader(data)
    if (afi := reader.number(2)) not in list(Family):
        raise MalformedError(f"its address family is {afi}")
    family = Family(afi)
    prefixes = tuple(sorted(set(decode_nlri(reader.counted(2), family))))
    hops = tuple(_read_hop(reader) for _ in range(reader.number(1)))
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
    if encode_section(section) != data:
        raise MalformedError("it is not in canonical form")
    return section


def _read_hop(reader: Reader) -> Hop:
    asn, serial, expires, length = _NUMBERS.unpack(reader.take(_NUMBERS.size))
    selection, recipients = (int.from_bytes(reader.counted(2), "little") for _ in range(2))
    return Hop(asn, serial, expires, length, selection, recipients, reader.take(SIGNATURE_SIZE))


def _read_part(reader: Reader, family: Family) -> Announcement:
    prefixes = tuple(decode_nlri(reader.counted(1), family))
    if len(prefixes) != 1:
        raise MalformedError("a part should have one prefix")
    return Announcement(prefixes, decode_path(reader.counted(2), 4), reader.counted(2) or None)


def _encode_bits(bits: int) -> bytes:
    return bits.to_bytes((bits.bit_length() + 7) // 8, "little")
