"""X.509 certificates, requests and revocation lists, read into plain values."""

import threading
import warnings
from collections.abc import Container, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from enum import Enum
from functools import lru_cache
from typing import Protocol

from cryptography import x509
from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.x509.oid import ExtensionOID, NameOID, SignatureAlgorithmOID

from routeseal.base.text import count, utc
from routeseal.trust import algorithms, failures
from routeseal.trust.keys import PublicKey
from routeseal.trust.resources import AS_IDENTIFIERS, AsRanges, decode_ranges, format_ranges
from routeseal.wire.reader import MalformedError

MOST_BYTES = 2048  # of a certificate below a root
# The library's several ways to say that bytes are bad.
UNREADABLE = (
    ValueError,
    TypeError,
    KeyError,
    UnsupportedAlgorithm,
    x509.InvalidVersion,
    x509.DuplicateExtension,
    x509.UnsupportedGeneralNameType,
)

_FILTERS = threading.RLock()  # of warnings, which all threads share and each block puts back
_UNDERSTOOD = {ExtensionOID.BASIC_CONSTRAINTS, ExtensionOID.KEY_USAGE, AS_IDENTIFIERS}


class Level(Enum):
    """Each level is issued by the one before it."""

    ROOT = "registry root"
    AS = "ASNumCert"
    SPEAKER = "SpeakerCert"


@dataclass(frozen=True, slots=True)
class Certificate:
    """Two are equal if they say the same, since anyone can vary an ECDSA signature."""

    content: bytes
    der: bytes = field(compare=False)
    parsed: x509.Certificate = field(compare=False)
    level: Level = field(compare=False)
    ranges: AsRanges = field(compare=False)
    key: PublicKey = field(compare=False)
    issuer_id: bytes = field(compare=False)
    serial: int = field(compare=False)
    not_before: int = field(compare=False)
    expires: int = field(compare=False)

    @property
    def asn(self) -> int:
        """Below a root, a certificate holds just one."""
        return self.ranges[0][0]

    @property
    def issuer_name(self) -> str:
        return common_name_of(self.parsed.issuer) or self.issuer_id.hex()[:8]

    def holds(self, asn: int) -> bool:
        return any(first <= asn <= last for first, last in self.ranges)

    def __str__(self) -> str:
        return (
            f"{self.level.value} for {format_ranges(self.ranges)}, key {self.key.id.hex()[:8]}, "
            f"signed by {self.issuer_name}, expires {utc(self.expires)}"
        )


@dataclass(frozen=True, slots=True)
class Request:
    """Signed by the key that it names, which proves possession."""

    level: Level
    asn: int
    key: PublicKey

    def __str__(self) -> str:
        return f"request of AS{self.asn} for its {self.level.value}, key {self.key.id.hex()[:8]}"


class _Keyed(Protocol):
    @property
    def key(self) -> algorithms.PublicKey: ...


@dataclass(frozen=True, slots=True, eq=False)
class Revocations:
    der: bytes
    parsed: x509.CertificateRevocationList
    issuer_id: bytes
    serials: frozenset[int]

    def signed_by(self, issuer: _Keyed) -> bool:
        return self.parsed.is_signature_valid(issuer.key.key) or failures.note()

    def __str__(self) -> str:
        revoked = count(len(self.serials), "certificate")
        return f"revocation list of key {self.issuer_id.hex()[:8]}, with {revoked}"


@contextmanager
def reading(what: str) -> Iterator[None]:
    """The library parses lazily, so any use of what it returns may fail.

    Of some breaches of RFC 5280 it only warns, and a stranger must not write to our stderr.
    """
    try:
        with _FILTERS, warnings.catch_warnings():
            warnings.filterwarnings("error", category=UserWarning, module="routeseal.trust")
            yield
    except MalformedError:
        raise
    except x509.ExtensionNotFound as error:
        raise MalformedError(f"it lacks the extension {error.oid.dotted_string}") from None
    except (UserWarning, *UNREADABLE):
        raise MalformedError(f"it is not a well-formed {what}") from None


def common_name_of(name: x509.Name) -> str:
    return "".join(str(each.value) for each in name.get_attributes_for_oid(NameOID.COMMON_NAME))


def refuse_critical(extensions: x509.Extensions, but: Container[x509.ObjectIdentifier]) -> None:
    if any(each.critical and each.oid not in but for each in extensions):
        raise MalformedError("it has a critical extension that we do not know")


def require_possession(request: x509.CertificateSigningRequest) -> None:
    if not request.is_signature_valid:
        raise MalformedError("its signature does not prove possession of the key")


def require_one_as(ranges: AsRanges) -> None:
    if len(ranges) != 1 or not 0 < ranges[0][0] == ranges[0][1]:
        raise MalformedError("it should hold exactly one AS number")


def _level_and_ranges(extensions: x509.Extensions) -> tuple[Level, AsRanges]:
    refuse_critical(extensions, _UNDERSTOOD)
    constraints = extensions.get_extension_for_class(x509.BasicConstraints).value
    ranges = decode_ranges(extensions)
    if constraints.ca and constraints.path_length != 0:
        return Level.ROOT, ranges
    require_one_as(ranges)
    return Level.AS if constraints.ca else Level.SPEAKER, ranges


def issuer_id_of(signed: x509.Certificate | x509.CertificateRevocationList) -> bytes:
    if signed.signature_algorithm_oid != SignatureAlgorithmOID.ECDSA_WITH_SHA256:
        raise MalformedError("it is not signed with ECDSA and SHA-256")
    signed.issuer.rfc4514_string()  # parsed now, so that it cannot fail when it is shown
    authority = signed.extensions.get_extension_for_class(x509.AuthorityKeyIdentifier)
    return authority.value.key_identifier or b""


def decode_certificate(der: bytes) -> Certificate:
    with reading("certificate"):
        certificate = x509.load_der_x509_certificate(der)
        level, ranges = _level_and_ranges(certificate.extensions)
        if level is not Level.ROOT and len(der) > MOST_BYTES:
            raise MalformedError(f"it has more than {MOST_BYTES:,} bytes")
        usage = certificate.extensions.get_extension_for_class(x509.KeyUsage).value
        issues = usage.key_cert_sign and usage.crl_sign
        if (level is not Level.SPEAKER and not issues) or (
            level is not Level.ROOT and not usage.digital_signature
        ):
            raise MalformedError(f"its key usage does not suit a {level.value}")
        certificate.subject.rfc4514_string()  # parsed now, so that it cannot fail when it issues
        return Certificate(
            content=certificate.tbs_certificate_bytes,
            der=der,
            parsed=certificate,
            level=level,
            ranges=ranges,
            key=PublicKey(certificate.public_key()),
            issuer_id=issuer_id_of(certificate),
            serial=certificate.serial_number,
            not_before=int(certificate.not_valid_before_utc.timestamp()),
            expires=int(certificate.not_valid_after_utc.timestamp()),
        )


def decode_request(der: bytes) -> Request:
    with reading("certificate request"):
        request = x509.load_der_x509_csr(der)
        key = PublicKey(request.public_key())
        require_possession(request)
        level, ranges = _level_and_ranges(request.extensions)
        return Request(level, ranges[0][0], key)


def decode_revocations(der: bytes) -> Revocations:
    with reading("revocation list"):
        crl = x509.load_der_x509_crl(der)
        refuse_critical(crl.extensions, but=())
        return Revocations(
            der, crl, issuer_id_of(crl), frozenset(each.serial_number for each in crl)
        )


@lru_cache(maxsize=1 << 13)
def signature_holds(der: bytes, key: PublicKey) -> bool:
    """Of a certificate, whatever names it gives."""
    parsed = x509.load_der_x509_certificate(der)
    try:
        key.key.verify(parsed.signature, parsed.tbs_certificate_bytes, ec.ECDSA(hashes.SHA256()))
    except InvalidSignature:
        return failures.note()
    return True


def issued_by(child: Certificate, issuer: Certificate) -> bool:
    """Level, AS number and signature. Dates and revocation are the index's to follow."""
    expected = Level.ROOT if child.level is Level.AS else Level.AS
    if child.level is Level.ROOT or issuer.level is not expected or not issuer.holds(child.asn):
        return False
    return _signed_by(child.der, issuer)


@lru_cache(maxsize=1 << 12)
def _signed_by(der: bytes, issuer: Certificate) -> bool:
    try:
        x509.load_der_x509_certificate(der).verify_directly_issued_by(issuer.parsed)
    except (ValueError, TypeError, InvalidSignature, UnsupportedAlgorithm):
        return failures.note()
    return True
