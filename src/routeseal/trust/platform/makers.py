"""Endorsement certificates, and their chains to the makers of TPMs.

Real ones have empty or odd subjects and unusual critical extensions, so only what matters is read.
"""

import warnings
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from cryptography import x509
from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric import ec, rsa

from routeseal.base import files
from routeseal.base.errors import InputError
from routeseal.trust.certificates import UNREADABLE
from routeseal.trust.pem import decode_blocks
from routeseal.trust.platform.evidence import AttestationError
from routeseal.wire.reader import MalformedError

E = TypeVar("E", bound=x509.ExtensionType)

MOST_ISSUERS = 6  # above an endorsement certificate, the root included

# Some makers write serial numbers that are not positive, and nobody can mend a chip.
warnings.filterwarnings("ignore", "Parsed a serial number", module=__name__)

# The library parses lazily, and has several ways to say that bytes are bad.


def unpadded(stored: bytes) -> bytes:
    """An NV index may be larger than the certificate in it."""
    if stored[:2] in (b"\x30\x81", b"\x30\x82"):  # a SEQUENCE, and the size of its length
        start = 2 + stored[1] - 0x80
        return stored[: start + int.from_bytes(stored[2:start])]
    return stored


def endorsement_key(der: bytes) -> rsa.RSAPublicKey | ec.EllipticCurvePublicKey:
    try:
        key = _load(der).public_key()
    except UNREADABLE:
        raise AttestationError("malformed", "the endorsement certificate is unreadable") from None
    if isinstance(key, rsa.RSAPublicKey) and key.key_size == 2048:
        return key
    if isinstance(key, ec.EllipticCurvePublicKey) and isinstance(key.curve, ec.SECP256R1):
        return key
    raise AttestationError("malformed", "the endorsement key is neither RSA 2048 nor P-256")


def is_authority(der: bytes) -> bool:
    with suppress(*UNREADABLE):
        return _may_issue(_load(der), below=0)
    return False


def read_authorities(path: Path) -> list[bytes]:
    """Every certificate in a PEM file, or the one in a DER file."""
    data = files.read(path)
    try:
        found = decode_blocks(data, {"CERTIFICATE": bytes}) or [data]
    except MalformedError as error:
        raise InputError(f"{path}: {error}") from None
    if not all(map(is_authority, found)):
        raise InputError(f"{path}: it should hold certificate authorities' certificates alone")
    return found


def check_chain(der: bytes, endorsers: Iterable[bytes], now: float) -> None:
    """It must end at a root among the endorsers: an intermediate alone is not trusted."""
    endorsement_key(der)
    certificate = _load(der)
    usage = _extension(certificate, x509.KeyUsage)
    if is_authority(der) or (usage and not (usage.key_encipherment or usage.key_agreement)):
        raise _unknown("is not for an endorsement key")
    if not _current(certificate, now):
        raise _unknown("has expired, or is not valid yet")
    authorities = [_load(each) for each in endorsers if is_authority(each)]
    level = [certificate]
    for below in range(MOST_ISSUERS):
        level = [
            each
            for each in authorities
            if any(_signed_by(child, each) for child in level)
            and _may_issue(each, below)
            and _current(each, now)
        ]
        if any(_signed_by(each, each) for each in level):
            return
    raise _unknown("has no valid chain to the root of a trusted TPM maker")


def _unknown(cause: str) -> AttestationError:
    return AttestationError("unknown-endorsement-root", f"the TPM's certificate {cause}")


def _load(der: bytes) -> x509.Certificate:
    return x509.load_der_x509_certificate(unpadded(der))


def _extension(certificate: x509.Certificate, kind: type[E]) -> E | None:
    with suppress(x509.ExtensionNotFound, *UNREADABLE):
        return certificate.extensions.get_extension_for_class(kind).value
    return None


def _may_issue(certificate: x509.Certificate, below: int) -> bool:
    """With that many other authorities below it."""
    constraints = _extension(certificate, x509.BasicConstraints)
    usage = _extension(certificate, x509.KeyUsage)
    if constraints is None or not constraints.ca or (usage and not usage.key_cert_sign):
        return False
    return constraints.path_length is None or below <= constraints.path_length


def _current(certificate: x509.Certificate, now: float) -> bool:
    with suppress(*UNREADABLE):
        first, last = certificate.not_valid_before_utc, certificate.not_valid_after_utc
        return first.timestamp() <= now <= last.timestamp()
    return False


def _signed_by(child: x509.Certificate, issuer: x509.Certificate) -> bool:
    try:
        child.verify_directly_issued_by(issuer)
    except (InvalidSignature, *UNREADABLE):
        return False
    return True
