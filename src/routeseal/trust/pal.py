"""Prefix assertion lists: what an AS says that it and each of its neighbours may originate.

A list is cut into chunks that are signed one by one, so that each fits an UPDATE and can be
checked, kept and passed on before the others arrive. See docs/wire-format.md.
"""

import hashlib
import struct
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from weakref import WeakValueDictionary

from cryptography.hazmat import asn1

from routeseal.base.text import count, utc
from routeseal.trust import keys
from routeseal.wire.aspath import MAX_ASN
from routeseal.wire.prefix import (
    Family,
    Prefix,
    PrefixMap,
    by_family,
    decode_nlri,
    encode_nlri,
    prefix_set,
)
from routeseal.wire.reader import MalformedError

VERSION = 1
PIECE_SIZE = 1000
MOST_CHUNKS = 1024
MOST_PREFIXES = 1 << 15  # of the AS's own
MOST_NEIGHBORS = 1 << 14  # so that a bit vector fits the envelope
LAST_NUMBER = 2**32 - 1  # of a serial, and of a time

_LABEL = b"routeseal psbgp v1 pal\0"
_HEADER = struct.Struct("!BIII20s32sHH")


@dataclass(frozen=True)
class Assertions:
    own: frozenset[Prefix]
    neighbors: Mapping[int, frozenset[Prefix]]  # their order gives each its bit in a bit vector
    signs_all: bool = False  # the AS signs toward every neighbour


@dataclass(frozen=True, slots=True, order=True)
class Edition:
    """What all chunks of one list agree in."""

    asn: int
    serial: int
    expires: int
    issuer_id: bytes
    digest: bytes
    count: int


@dataclass(frozen=True, slots=True)
class Chunk:
    edition: Edition
    index: int
    data: bytes

    @property
    def issuer_id(self) -> bytes:
        return self.edition.issuer_id

    def signed_by(self, key: keys.PublicKey) -> bool:
        split = -keys.SIGNATURE_SIZE
        return keys.verify(key, _LABEL + self.data[:split], self.data[split:])

    def __str__(self) -> str:
        return f"PAL {self.edition.serial} of AS{self.edition.asn}"


@dataclass(frozen=True, eq=False)
class Pal:
    edition: Edition
    assertions: Assertions
    chunks: tuple[Chunk, ...]

    @cached_property
    def bits(self) -> dict[int, int]:
        """Each neighbour's place in a bit vector."""
        return {asn: index for index, asn in enumerate(self.assertions.neighbors)}

    @cached_property
    def _spaces(self) -> dict[int, PrefixMap[None]]:
        return {}  # filled on demand, since most routes are for just the prefixes that are listed

    def asserted(self, asn: int, prefix: Prefix) -> Prefix | None:
        """The prefix around this one that the list gives to that AS."""
        said = self.assertions
        given = said.own if asn == self.edition.asn else said.neighbors.get(asn)
        if not given:
            return None
        if prefix in given:
            return prefix
        if asn not in self._spaces:
            self._spaces[asn] = prefix_set(given)
        return self._spaces[asn].longest(prefix)

    def __str__(self) -> str:
        edition, said = self.edition, self.assertions
        return (
            f"PAL {edition.serial} of AS{edition.asn}, with "
            f"{count(len(said.own), 'prefix', 'prefixes')} and "
            f"{count(len(said.neighbors), 'neighbour')}, expires {utc(edition.expires)}"
        )


# The routers of a lab share a process, and so their lists.
_assembled: WeakValueDictionary[tuple[Chunk, ...], Pal] = WeakValueDictionary()


def sign_pal(asn: int, serial: int, expires: int, said: Assertions, key: keys.PrivateKey) -> Pal:
    body = _encode_body(said)
    pieces = [body[at : at + PIECE_SIZE] for at in range(0, len(body), PIECE_SIZE)]
    if len(pieces) > MOST_CHUNKS:
        raise MalformedError(f"the list is larger than {MOST_CHUNKS * PIECE_SIZE:,} bytes")
    common = VERSION, asn, serial, expires, keys.public_key(key).id, hashlib.sha256(body).digest()
    unsigned = [_HEADER.pack(*common, len(pieces), at) + piece for at, piece in enumerate(pieces)]
    return assemble(tuple(decode_chunk(each + keys.sign(key, _LABEL + each)) for each in unsigned))


def decode_chunk(data: bytes) -> Chunk:
    if data[:1] != bytes([VERSION]):
        raise MalformedError("it is a PAL of a version that this release does not know")
    if not 0 < len(data) - _HEADER.size - keys.SIGNATURE_SIZE <= PIECE_SIZE:
        raise MalformedError(f"a PAL chunk has {len(data)} bytes")
    _, *fields, index = _HEADER.unpack_from(data)
    edition = Edition(*fields)
    if not index < edition.count <= MOST_CHUNKS:
        raise MalformedError(f"a PAL chunk is number {index + 1} of {edition.count}")
    return Chunk(edition, index, data)


def assemble(chunks: tuple[Chunk, ...]) -> Pal:
    """From all the chunks of one edition, in order."""
    if known := _assembled.get(chunks):
        return known
    edition = chunks[0].edition
    body = b"".join(each.data[_HEADER.size : -keys.SIGNATURE_SIZE] for each in chunks)
    if hashlib.sha256(body).digest() != edition.digest:
        raise MalformedError(f"the PAL of AS{edition.asn} is incomplete or damaged")
    said = _decode_body(body)
    if edition.asn in said.neighbors:
        raise MalformedError(f"the PAL of AS{edition.asn} lists it as its own neighbour")
    if len(said.own) > MOST_PREFIXES or len(said.neighbors) > MOST_NEIGHBORS:
        limits = f"{MOST_PREFIXES:,} prefixes of its own and {MOST_NEIGHBORS:,} neighbours"
        raise MalformedError(f"a PAL may have at most {limits}")
    return _assembled.setdefault(chunks, Pal(edition, said, chunks))


@asn1.sequence
class _Prefixes:
    ipv4: bytes
    ipv6: bytes


@asn1.sequence
class _Neighbor:
    asn: int
    prefixes: _Prefixes


@asn1.sequence
class _Body:
    signs_all: bool
    own: _Prefixes
    neighbors: list[_Neighbor]


def _encode_body(said: Assertions) -> bytes:
    neighbors = [_Neighbor(asn=asn, prefixes=_pack(some)) for asn, some in said.neighbors.items()]
    body = _Body(signs_all=said.signs_all, own=_pack(said.own), neighbors=neighbors)
    return asn1.encode_der(body)


def _decode_body(der: bytes) -> Assertions:
    with suppress(ValueError):
        body = asn1.decode_der(_Body, der)
        if all(0 < each.asn <= MAX_ASN for each in body.neighbors):
            neighbors = {each.asn: _unpack(each.prefixes) for each in body.neighbors}
            said = Assertions(_unpack(body.own), neighbors, body.signs_all)
            if _encode_body(said) == der:
                return said
    raise MalformedError("the body of a PAL is not in canonical form")


def _pack(prefixes: Iterable[Prefix]) -> _Prefixes:
    ipv4, ipv6 = (encode_nlri(some, family) for family, some in by_family(sorted(prefixes)).items())
    return _Prefixes(ipv4=ipv4, ipv6=ipv6)


def _unpack(packed: _Prefixes) -> frozenset[Prefix]:
    return frozenset(decode_nlri(packed.ipv4, Family.IPV4) + decode_nlri(packed.ipv6, Family.IPV6))
