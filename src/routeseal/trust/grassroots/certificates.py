"""Certificates of prefix keys, which sign routes, and of authorities, which only certify."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from cryptography import x509
from cryptography.hazmat.primitives.serialization import Encoding
from cryptography.x509.oid import ExtensionOID

from routeseal.base import text
from routeseal.base.errors import InputError
from routeseal.trust import issuing, keys
from routeseal.trust.addresses import IP_ADDRESSES, decode_addresses, encode_addresses
from routeseal.trust.certificates import (
    MOST_BYTES,
    Revocations,
    common_name_of,
    decode_revocations,
    issuer_id_of,
    reading,
    refuse_critical,
    signature_holds,
)
from routeseal.trust.pem import decode_blocks, pem
from routeseal.wire.prefix import Prefix, contains, format_prefix
from routeseal.wire.reader import MalformedError

AUTHORIZATION_LABEL = "ROUTESEAL ORIGIN"

_OID = bytes.fromhex("06 08 2b06010505070107")  # IP_ADDRESSES in DER
_UNDERSTOOD = {ExtensionOID.BASIC_CONSTRAINTS, ExtensionOID.KEY_USAGE, IP_ADDRESSES}


class Claim(NamedTuple):
    """One key for one prefix."""

    prefix: Prefix
    key: bytes  # its fingerprint


@dataclass(frozen=True, slots=True)
class Certificate:
    """Two are equal if they say the same, since anyone can vary an ECDSA signature."""

    content: bytes
    der: bytes = field(compare=False)
    parsed: x509.Certificate = field(compare=False)
    is_authority: bool = field(compare=False)
    prefixes: tuple[Prefix, ...] = field(compare=False)  # just one, unless it is an authority
    key: keys.PublicKey = field(compare=False)
    issuer_id: bytes = field(compare=False)
    serial: int = field(compare=False)
    not_before: int = field(compare=False)
    expires: int = field(compare=False)
    most_below: int | None = field(compare=False)  # issuers, by its path length constraint

    @property
    def claim(self) -> Claim:
        return Claim(self.prefixes[0], self.key.fingerprint)

    @property
    def is_self_signed(self) -> bool:
        return self.issuer_id == self.key.id and self.signed_by(self.key)

    @property
    def name(self) -> str:
        return common_name_of(self.parsed.subject)

    def holds(self, prefix: Prefix) -> bool:
        return any(contains(each, prefix) for each in self.prefixes)

    def in_date(self, now: float) -> bool:
        return self.not_before <= now < self.expires

    def signed_by(self, key: keys.PublicKey) -> bool:
        return self.issuer_id == key.id and signature_holds(self.der, key)

    def __str__(self) -> str:
        shown = ", ".join(map(format_prefix, self.prefixes[:4]))
        shown += f" and {len(self.prefixes) - 4} more" if self.prefixes[4:] else ""
        subject = f'authority "{self.name}" for {shown}' if self.is_authority else shown
        by = common_name_of(self.parsed.issuer)
        if self.issuer_id == self.key.id:
            by = "itself"
        elif by == self.name:
            by = "its previous key"
        key, expires = self.key.fingerprint.hex()[:16], text.utc(self.expires)
        return f"certificate of {subject}, key {key}, signed by {by}, expires {expires}"


@lru_cache(maxsize=1 << 13)
def decode_certificate(der: bytes) -> Certificate:
    if len(der) > MOST_BYTES:
        raise MalformedError(f"a certificate has more than {MOST_BYTES:,} bytes")
    with reading("certificate"):
        parsed = x509.load_der_x509_certificate(der)
        prefixes = decode_addresses(parsed.extensions)
        refuse_critical(parsed.extensions, _UNDERSTOOD)
        constraints = parsed.extensions.get_extension_for_class(x509.BasicConstraints).value
        usage = parsed.extensions.get_extension_for_class(x509.KeyUsage).value
        if not (constraints.ca and usage.key_cert_sign):
            raise MalformedError("its key may not certify others")
        if usage.digital_signature and len(prefixes) > 1:
            raise MalformedError("a key that signs routes should hold exactly one prefix")
        parsed.subject.rfc4514_string()  # parsed now, so that it cannot fail when it is shown
        return Certificate(
            content=parsed.tbs_certificate_bytes,
            der=der,
            parsed=parsed,
            is_authority=not usage.digital_signature,
            prefixes=prefixes,
            key=keys.PublicKey(parsed.public_key()),
            issuer_id=issuer_id_of(parsed),
            serial=parsed.serial_number,
            not_before=int(parsed.not_valid_before_utc.timestamp()),
            expires=int(parsed.not_valid_after_utc.timestamp()),
            most_below=constraints.path_length,
        )


def issue(
    subject: keys.PublicKey,
    prefixes: Iterable[Prefix],
    issuer: tuple[Certificate | None, keys.PrivateKey],
    now: float,
    days: float,
    authority: str | None = None,
) -> Certificate:
    """Of a prefix key, or if it is named, of an authority. With no certificate above, its own."""
    above, key = issuer
    prefixes = list(prefixes)
    name = issuing.common_name(authority or format_prefix(prefixes[0]))
    extensions = [
        x509.BasicConstraints(ca=True, path_length=None),
        issuing.key_usage(signs=authority is None, certifies=True),
        encode_addresses(prefixes),
    ]
    issuer_name = name if above is None else above.parsed.subject
    signed = issuing.sign_certificate(name, subject, extensions, issuer_name, key, now, days)
    return decode_certificate(signed.public_bytes(Encoding.DER))


Filed = Certificate | Revocations | keys.PrivateKey | bytes  # the last is a signed origin

_DECODERS: dict[str, Any] = {
    "CERTIFICATE": decode_certificate,
    "X509 CRL": decode_revocations,
    "PRIVATE KEY": keys.decode_private,
    "EC PRIVATE KEY": keys.decode_private,
    AUTHORIZATION_LABEL: bytes,
}


def decode_file(path: Path, data: bytes) -> list[Filed]:
    """Every PEM block, or else one certificate in DER."""
    try:
        if found := decode_blocks(data, _DECODERS):
            return found
        if data.startswith(b"\x30"):
            return [decode_certificate(data)]
        raise MalformedError("it holds no key, certificate or revocation list")
    except MalformedError as error:
        raise InputError(f"{path}: {error}") from None


def is_ours(data: bytes) -> bool:
    """Whether it has a signed origin, or a certificate that lists addresses, even if damaged."""
    blocks: list[bytes] = []
    with suppress(MalformedError):
        decode_blocks(data, dict.fromkeys(_DECODERS, blocks.append))
    return AUTHORIZATION_LABEL in text.decode(data) or any(_OID in e for e in (data, *blocks))


def encode_file(certificates: Iterable[Certificate]) -> str:
    return "".join(pem("CERTIFICATE", each.der) for each in certificates)
