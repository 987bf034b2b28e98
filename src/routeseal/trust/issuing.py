"""Making certificates, requests and revocation lists. Each needs only its own role's key."""

from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Protocol

from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.serialization import Encoding
from cryptography.x509.oid import NameOID

from routeseal.base.errors import InputError
from routeseal.trust import algorithms
from routeseal.trust.certificates import (
    Certificate,
    Level,
    Request,
    Revocations,
    decode_certificate,
    decode_revocations,
)
from routeseal.trust.keys import PrivateKey, PublicKey, public_key
from routeseal.trust.resources import AsRanges, encode_ranges

DAY = 86400
_LONGEST_NAME = 64  # RFC 5280's ub-common-name
_BACKDATING = 3600  # so that a router whose clock is a little slow can use it at once
_CONSTRAINTS = {
    Level.ROOT: x509.BasicConstraints(ca=True, path_length=1),
    Level.AS: x509.BasicConstraints(ca=True, path_length=0),
    Level.SPEAKER: x509.BasicConstraints(ca=False, path_length=None),
}


def check_name(name: str, whose: str) -> None:
    if not (name.isprintable() and 0 < len(name.encode()) <= _LONGEST_NAME):
        raise InputError(f"{whose} name should be 1 to {_LONGEST_NAME} bytes of text")


def make_root(key: PrivateKey, name: str, ranges: AsRanges, now: float, days: float) -> Certificate:
    subject = common_name(name)
    return _issue(Level.ROOT, subject, public_key(key), ranges, subject, key, now, days)


def make_request(level: Level, asn: int, key: PrivateKey) -> bytes:
    request = (
        x509.CertificateSigningRequestBuilder()
        .subject_name(_subject(level, asn))
        .add_extension(_CONSTRAINTS[level], critical=True)
        .add_extension(encode_ranges(((asn, asn),)), critical=True)
    )
    return request.sign(key, hashes.SHA256()).public_bytes(Encoding.DER)


def certify(
    request: Request, issuer: Certificate, key: PrivateKey, now: float, days: float
) -> Certificate:
    level, asn = request.level, request.asn
    subject, ranges = _subject(level, asn), ((asn, asn),)
    return _issue(level, subject, request.key, ranges, issuer.parsed.subject, key, now, days)


class Issuer(Protocol):
    @property
    def parsed(self) -> x509.Certificate: ...

    @property
    def expires(self) -> int: ...


def revoke(serials: Iterable[int], issuer: Issuer, key: PrivateKey, now: float) -> Revocations:
    revoked = [
        x509.RevokedCertificateBuilder(serial, _moment(now).replace(tzinfo=None)).build()
        for serial in sorted(set(serials))
    ]
    crl = (
        x509.CertificateRevocationListBuilder(revoked_certificates=revoked)
        .issuer_name(issuer.parsed.subject)
        .last_update(_moment(now))
        .next_update(_moment(max(now, issuer.expires)))  # a revocation never lapses
        .add_extension(x509.AuthorityKeyIdentifier(public_key(key).id, None, None), critical=False)
        .add_extension(x509.CRLNumber(len(revoked)), critical=False)
    )
    return decode_revocations(crl.sign(key, hashes.SHA256()).public_bytes(Encoding.DER))


def _issue(
    level: Level,
    subject: x509.Name,
    subject_key: PublicKey,
    ranges: AsRanges,
    issuer: x509.Name,
    key: PrivateKey,
    now: float,
    days: float,
) -> Certificate:
    usage = key_usage(
        signs=level is not Level.ROOT,
        certifies=level is not Level.SPEAKER,
        agrees=level is Level.SPEAKER,
    )
    extensions = [_CONSTRAINTS[level], usage, encode_ranges(ranges)]
    signed = sign_certificate(subject, subject_key, extensions, issuer, key, now, days)
    return decode_certificate(signed.public_bytes(Encoding.DER))


def key_usage(*, signs: bool, certifies: bool, agrees: bool = False) -> x509.KeyUsage:
    return x509.KeyUsage(
        digital_signature=signs,
        key_agreement=agrees,
        key_cert_sign=certifies,
        crl_sign=certifies,
        content_commitment=False,
        key_encipherment=False,
        data_encipherment=False,
        encipher_only=False,
        decipher_only=False,
    )


def sign_certificate(
    subject: x509.Name,
    subject_key: algorithms.PublicKey,
    critical: Iterable[x509.ExtensionType],
    issuer: x509.Name,
    key: PrivateKey,
    now: float,
    days: float,
    serial: int | None = None,
    others: Iterable[x509.ExtensionType] = (),
) -> x509.Certificate:
    draft = (
        x509.CertificateBuilder()
        .subject_name(subject)
        .issuer_name(issuer)
        .public_key(subject_key.key)
        .serial_number(serial or x509.random_serial_number())
        .not_valid_before(_moment(now - _BACKDATING))
        .not_valid_after(_moment(now + days * DAY))
    )
    for extension in critical:
        draft = draft.add_extension(extension, critical=True)
    for extension in others:
        draft = draft.add_extension(extension, critical=False)
    return (
        draft.add_extension(x509.SubjectKeyIdentifier(subject_key.id), critical=False)
        .add_extension(x509.AuthorityKeyIdentifier(public_key(key).id, None, None), critical=False)
        .sign(key, hashes.SHA256())
    )


def _subject(level: Level, asn: int) -> x509.Name:
    return common_name(f"AS{asn} speaker" if level is Level.SPEAKER else f"AS{asn}")


def common_name(text: str) -> x509.Name:
    return x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, text)])


def _moment(seconds: float) -> datetime:
    return datetime.fromtimestamp(int(seconds), UTC)
