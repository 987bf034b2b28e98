"""TBGP's section of the envelope: one signature, however long the path. See docs/wire-format.md."""

import struct
from collections.abc import Sequence
from enum import IntEnum

from msgspec import Struct

from routeseal.trust import ibs
from routeseal.trust.generator.region import Identity
from routeseal.wire.aspath import AsPath, encode_path
from routeseal.wire.prefix import Family, Prefix, decode_nlri, encode_nlri, family_of
from routeseal.wire.reader import MalformedError

SECTION_TYPE = 2
PREFIX_BYTES = 1024  # that we put in one section
MICROSECONDS = 1_000_000

_LABEL = b"routeseal tbgp v1 route\0"
_HEADER = struct.Struct("!B8sIIIQHH")
_FAMILIES = {int(family): family for family in Family}


class Kind(IntEnum):
    ORIGIN = 1  # signed with a prefix's key, which is named before the prefixes
    TRANSIT = 2  # with an AS's key, as are those below
    WITHDRAWAL = 3
    CHALLENGE = 4  # these two have a layout of their own
    PROOF = 5


class Statement(Struct, frozen=True, gc=False):
    """What a section says."""

    kind: int
    region: bytes  # the id of the generator whose key signs
    identity: Identity
    recipient: int
    timestamp: int  # in microseconds, so that a signer's statements have an order
    length: int  # of the path as the signer sent it
    prefixes: Sequence[Prefix]


def can_name(prefixes: Sequence[Prefix]) -> bool:
    """Whether a section would say just these. Stray bytes or mixed families read as others."""
    try:
        family = family_of(prefixes[0])
        return decode_nlri(encode_nlri(prefixes, family), family) == list(prefixes)
    except (MalformedError, IndexError):
        return False


def sign_section(said: Statement, path: AsPath, key: ibs.Key) -> bytes:
    epoch, asn, owned = said.identity
    family = family_of(said.prefixes[0])
    body = _HEADER.pack(
        said.kind, said.region, epoch, asn, said.recipient, said.timestamp, said.length, family
    ) + encode_nlri(said.prefixes if owned is None else [owned, *said.prefixes], family)
    return body + ibs.sign(key, _signed_bytes(body, path))


def decode_section(data: bytes) -> Statement:
    if len(data) <= _HEADER.size + ibs.SIGNATURE_SIZE:
        raise MalformedError("it is cut short")
    kind, region, epoch, asn, recipient, timestamp, length, afi = _HEADER.unpack_from(data)
    if not Kind.ORIGIN <= kind <= Kind.WITHDRAWAL or afi not in _FAMILIES:
        raise MalformedError(f"its kind is {kind}, and its address family {afi}")
    prefixes = decode_nlri(data[_HEADER.size : -ibs.SIGNATURE_SIZE], _FAMILIES[afi])
    owned = prefixes.pop(0) if kind == Kind.ORIGIN else None
    if not prefixes or (length == 0) != (kind == Kind.WITHDRAWAL):
        raise MalformedError("it names no prefix, or its path length does not suit its kind")
    identity = Identity(epoch, asn, owned)
    return Statement(kind, region, identity, recipient, timestamp, length, prefixes)


def is_signed(data: bytes, identity: Identity, path: AsPath, master_key: bytes) -> bool:
    """`path` starts with the signer."""
    body, signature = data[: -ibs.SIGNATURE_SIZE], data[-ibs.SIGNATURE_SIZE :]
    return ibs.verify(master_key, bytes(identity), _signed_bytes(body, path), signature)


def _signed_bytes(body: bytes, path: AsPath) -> bytes:
    return b"".join([_LABEL, len(body).to_bytes(2), body, encode_path(path, 4)])
