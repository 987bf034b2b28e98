"""The section that the S-BGP family shares, and what a hop signs. See docs/wire-format.md."""

from collections.abc import Sequence
from typing import Annotated

from msgspec import Meta, Struct, msgpack

from routeseal.schemes.packing import decoder
from routeseal.schemes.protocol import Announcement
from routeseal.schemes.verifier import MOST_PARTS
from routeseal.wire.aspath import AsPath, collapse, decode_path, encode_path
from routeseal.wire.prefix import Family, Prefix, decode_nlri, encode_nlri, family_of
from routeseal.wire.reader import MalformedError

MOST_PREFIXES = 48  # in one section, since every later hop must carry them all
MOST_HOPS = 64
KEY_ID_SIZE = 8

_Number = Annotated[int, Meta(ge=0, lt=1 << 32)]


class Vector(Struct, frozen=True, gc=False, array_like=True):
    """Recipients, as a bit for each neighbour in one edition of the signer's declaration."""

    serial: int
    bits: bytes  # little-endian


class Hop(Struct, frozen=True, gc=False, array_like=True):
    """A route attestation."""

    asn: _Number
    key: Annotated[bytes, Meta(min_length=KEY_ID_SIZE, max_length=KEY_ID_SIZE)]  # its speaker's
    expires: _Number
    length: _Number  # of the path as this AS sent it, so that nobody can take prepending out
    selection: int  # a bit for each of the section's prefixes that it signed
    recipient: _Number | Vector
    proof: Annotated[tuple[bytes, ...], Meta(max_length=8)] = ()


class Section(Struct, frozen=True, gc=False):
    prefixes: Sequence[Prefix]  # of one family, in the order of their bytes
    hops: tuple[Hop, ...] = ()  # origin first
    baton: bytes = b""  # what each signer takes, and replaces for the next
    parts: Sequence[Announcement] = ()  # of an aggregate: one prefix each

    def selected(self, hop: Hop) -> Sequence[Prefix]:
        if hop.selection + 1 == 1 << len(self.prefixes):
            return self.prefixes
        return [each for at, each in enumerate(self.prefixes) if hop.selection >> at & 1]


class _Written(Struct, gc=False, array_like=True):
    family: Family
    nlri: bytes
    hops: Annotated[tuple[Hop, ...], Meta(max_length=MOST_HOPS)]
    baton: bytes
    parts: Annotated[list[tuple[bytes, bytes, bytes | None]], Meta(max_length=MOST_PARTS)]


_read = decoder(_Written)


def hop_bytes(name: str, prefixes: Sequence[Prefix], path: AsPath, hop: Hop) -> bytes:
    """What a hop says, but for its expiry. The path starts with its AS."""
    family = family_of(prefixes[0])
    said = family, encode_nlri(prefixes, family), collapse(path), hop.key, hop.length, hop.recipient
    return msgpack.encode((f"routeseal {name} v1 hop", *said))


def nested_bytes(name: str, section: Section, number: int, path: AsPath, hop: Hop) -> bytes:
    """With its expiry, and all that stood in the section before the hop of this number."""
    before = hop.expires, section.hops[:number], _write_parts(section)
    return hop_bytes(name, section.selected(hop), path, hop) + msgpack.encode(before)


def encode_section(section: Section) -> bytes:
    family = family_of(section.prefixes[0])
    nlri = encode_nlri(section.prefixes, family)
    return msgpack.encode((family, nlri, section.hops, section.baton, _write_parts(section)))


def decode_section(data: bytes) -> Section:
    """Accepts only what `encode_section` would write."""
    written = _read(data)
    family, prefixes = written.family, _read_prefixes(written.nlri, written.family, MOST_PREFIXES)
    for hop in written.hops:
        if not 0 < hop.selection < 1 << len(prefixes):
            raise MalformedError("a hop selects no prefix, or one that the section does not name")
    if written.parts and len(prefixes) > 1:
        raise MalformedError("an aggregate should have one prefix")
    parts = [
        Announcement(_read_prefixes(nlri, family, 1), decode_path(path, 4), section)
        for nlri, path, section in written.parts
    ]
    return Section(prefixes, written.hops, written.baton, parts)


def _read_prefixes(nlri: bytes, family: Family, most: int) -> list[Prefix]:
    prefixes = sorted(set(decode_nlri(nlri, family)))
    if not 0 < len(prefixes) <= most or encode_nlri(prefixes, family) != nlri:
        raise MalformedError(f"it should name 1 to {most} prefixes, each once and in order")
    return prefixes


def _write_parts(section: Section) -> list[tuple[bytes, bytes, bytes | None]]:
    return [
        (encode_nlri(e.prefixes, family_of(e.prefixes[0])), encode_path(e.path, 4), e.section)
        for e in section.parts
    ]
