"""Grassroots-PKI's section of the envelope: a signed origin. See docs/wire-format.md."""

from collections.abc import Sequence

from msgspec import Struct

from routeseal.trust import keys
from routeseal.trust.grassroots.certificates import Certificate, decode_certificate
from routeseal.trust.grassroots.wallet import MOST_CERTIFICATES, Credential
from routeseal.wire.prefix import Family, Prefix, decode_nlri, encode_nlri, family_of
from routeseal.wire.reader import MalformedError, Reader, counted

SECTION_TYPE = 3
PREFIX_BYTES = 256  # that we put in one section

_LABEL = b"routeseal grassroots v1 origin\0"
_LAST_TIME = 2**32 - 1


class Section(Struct, frozen=True):
    prefixes: frozenset[Prefix]
    origin: int
    expires: int
    certificates: tuple[Certificate, ...]  # that of the signing key first
    is_signed: bool  # by that key


def sign_section(prefixes: Sequence[Prefix], origin: int, expires: int, by: Credential) -> bytes:
    family = family_of(prefixes[0])
    body = family.to_bytes(2) + origin.to_bytes(4) + min(expires, _LAST_TIME).to_bytes(4)
    body += counted(encode_nlri(sorted(prefixes), family), 2)
    certificates = (counted(each.der, 2) for each in by.certificates)
    return b"".join([body, keys.sign(by.key, _LABEL + body), *certificates])


def decode_section(data: bytes) -> Section:
    reader = Reader(data)
    afi, origin, expires = reader.number(2), reader.number(4), reader.number(4)
    nlri, signature = reader.counted(2), reader.take(keys.SIGNATURE_SIZE)
    if afi not in list(Family):
        raise MalformedError(f"its address family is {afi}")
    ders = []
    while reader:
        ders.append(reader.counted(2))
    if not nlri or not 0 < len(ders) <= MOST_CERTIFICATES:
        raise MalformedError(f"it should have prefixes, and 1 to {MOST_CERTIFICATES} certificates")
    certificates = tuple(map(decode_certificate, ders))
    if certificates[0].is_authority:
        raise MalformedError("its first certificate is not that of a prefix key")
    body = data[: 12 + len(nlri)]
    is_signed = keys.verify(certificates[0].key, _LABEL + body, signature)
    prefixes = frozenset(decode_nlri(nlri, Family(afi)))
    return Section(prefixes, origin, expires, certificates, is_signed)
