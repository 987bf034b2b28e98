"""The section that the S-BGP family shares, and what a hop signs. See docs/wire/sbgp.md."""

from collections.abc import Sequence
from typing import Annotated

from msgspec import Meta, Raw, Struct, msgpack

from routeseal.schemes.packing import decoder
from routeseal.schemes.protocol import Announcement
from routeseal.schemes.sbgp.recipients import Recipients
from routeseal.schemes.verifier import MOST_PARTS
from routeseal.wire.aspath import AsPath, decode_path, encode_path
from routeseal.wire.prefix import Prefix, decode_nlri, encode_nlri, family_of
from routeseal.wire.reader import MalformedError

MOST_PREFIXES = 48  # in one section, since every later hop must carry them all
MOST_HOPS = 64
KEY_ID_SIZE = 8

_Number = Annotated[int, Meta(ge=0, lt=1 << 32)]
_Part = tuple[Prefix, bytes, bytes | None]  # with its path and its section


class Hop(Struct, frozen=True, gc=False, array_like=True):
    """A route attestation."""

    asn: _Number
    key: Annotated[bytes, Meta(min_length=KEY_ID_SIZE, max_length=KEY_ID_SIZE)]  # its speaker's
    expires: _Number
    length: _Number  # of the path as this AS sent it, so that nobody can take prepending out
    selection: int  # a bit for each of the section's prefixes that it signed
    recipient: _Number | Recipients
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
    prefixes: Annotated[list[Prefix], Meta(min_length=1, max_length=MOST_PREFIXES)]
    hops: Annotated[tuple[Hop, ...], Meta(max_length=MOST_HOPS)]
    baton: bytes
    parts: Annotated[tuple[_Part, ...], Meta(max_length=MOST_PARTS)]


class _Skimmed(_Written, gc=False):
    hops: tuple[Raw, ...]  # type: ignore[assignment]  # each is written again as the hop that it was


_read, _skim = decoder(_Written), decoder(_Skimmed, canonical=False)
_encode = msgpack.Encoder().encode


def hop_bytes(label: str, prefixes: Sequence[Prefix], ases: AsPath, hop: Hop) -> bytes:
    """What a hop says, but for its expiry. `ases` is the path from its AS on, not prepended."""
    return _encode((label, prefixes, ases, hop.key, hop.length, hop.recipient))


def nested_bytes(label: str, section: Section, number: int, ases: AsPath, hop: Hop) -> bytes:
    """With its expiry and the hop before it, which covers its own, and so on down to the parts."""
    before = section.hops[number - 1] if number else _write_parts(section)
    prefixes = section.selected(hop)
    return _encode((label, prefixes, ases, hop.key, hop.length, hop.recipient, hop.expires, before))


def encode_section(section: Section) -> bytes:
    parts = section.parts and _write_parts(section)
    return _encode((section.prefixes, section.hops, section.baton, parts))


def decode_section(data: bytes) -> Section:
    """Accepts only what `encode_section` would write."""
    written = _read(data)
    _check_prefixes(written.prefixes)
    too_many = 1 << len(written.prefixes)
    if not all(0 < hop.selection < too_many for hop in written.hops):
        raise MalformedError("a hop selects no prefix, or one that the section does not name")
    if written.parts and len(written.prefixes) > 1:
        raise MalformedError("an aggregate should have one prefix")
    return _section(written)


def skim_section(data: bytes) -> Section:
    """For a signer: its hops can only be counted and written. The next AS will see any fault."""
    return _section(_skim(data))


def _section(written: _Written) -> Section:
    """With no hop, nobody vouches for the baton, and it would spoil the first signer's proof."""
    parts = [_read_part(*each) for each in written.parts] if written.parts else ()
    return Section(written.prefixes, written.hops, written.baton if written.hops else b"", parts)


def _check_prefixes(prefixes: list[Prefix]) -> None:
    family = prefixes[0] and family_of(prefixes[0])
    if not family or sorted(set(decode_nlri(encode_nlri(prefixes, family), family))) != prefixes:
        raise MalformedError("it should name prefixes of one family, each once and in order")


def _read_part(prefix: Prefix, written: bytes, section: bytes | None) -> Announcement:
    _check_prefixes([prefix])
    if encode_path(path := decode_path(written, 4), 4) != written:
        raise MalformedError("a part's path is not in canonical form")
    return Announcement([prefix], path, section)


def _write_parts(section: Section) -> list[_Part]:
    return [(each.prefixes[0], encode_path(each.path, 4), each.section) for each in section.parts]
