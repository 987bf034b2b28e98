"""BGPsec router certificates and their requests (RFC 8209)."""

import re
from dataclasses import dataclass
from ipaddress import IPv4Address
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.serialization import Encoding
from cryptography.x509.oid import ExtensionOID, NameOID

from routeseal.base.errors import InputError
from routeseal.base.text import utc
from routeseal.trust import certificates, issuing, keys
from routeseal.trust.addresses import IP_ADDRESSES
from routeseal.trust.certificates import common_name_of, reading, require_possession
from routeseal.trust.objects import REQUEST_LABEL
from routeseal.trust.pem import decode_objects
from routeseal.trust.resources import AS_IDENTIFIERS, decode_ranges, encode_ranges
from routeseal.wire.reader import MalformedError

MOST_ASES = 256  # of one certificate, since each becomes an entry of its own

_BGPSEC_ROUTER = x509.ObjectIdentifier("1.3.6.1.5.5.7.3.30")
_PURPOSE = x509.ExtendedKeyUsage([_BGPSEC_ROUTER])
_USAGE = issuing.key_usage(signs=True, certifies=False)  # RFC 6487 4.8.4
_MAY_BE_CRITICAL = {ExtensionOID.KEY_USAGE, ExtensionOID.CERTIFICATE_POLICIES, AS_IDENTIFIERS}
_FORBIDDEN = {  # section 3.1.3
    ExtensionOID.BASIC_CONSTRAINTS: "basic constraints",
    ExtensionOID.SUBJECT_INFORMATION_ACCESS: "subject information access",
    IP_ADDRESSES: "IP resources",
}


@dataclass(frozen=True, slots=True)
class Request:
    der: bytes
    asn: int
    router_id: IPv4Address | None
    key: keys.PublicKey

    def __str__(self) -> str:
        return f"request of AS{self.asn} for a router certificate, SKI {self.key.id.hex()}"


@dataclass(frozen=True, slots=True)
class Certificate:
    der: bytes
    ases: tuple[int, ...]
    key: keys.PublicKey
    starts: int
    expires: int

    def __str__(self) -> str:
        named = ", ".join(f"AS{each}" for each in self.ases)
        until = utc(self.expires)
        return f"router certificate for {named}, SKI {self.key.id.hex()}, expires {until}"


def make_request(asn: int, router_id: IPv4Address, key: keys.PrivateKey) -> Request:
    """It names its AS only in the subject: resources are the issuer's to give (RFC 6487 6.3)."""
    draft = x509.CertificateSigningRequestBuilder().subject_name(_subject(asn, router_id))
    signed = draft.add_extension(_PURPOSE, critical=False).sign(key, hashes.SHA256())
    return _decode_request(signed.public_bytes(Encoding.DER))


def certify(
    request: Request,
    issuer: certificates.Certificate,
    key: keys.PrivateKey,
    now: float,
    days: float,
) -> Certificate:
    signed = issuing.sign_certificate(
        _subject(request.asn, request.router_id),
        request.key,
        [_USAGE, encode_ranges(((request.asn, request.asn),))],
        issuer.parsed.subject,
        key,
        now,
        days,
        others=[_PURPOSE],
    )
    return _decode_certificate(signed.public_bytes(Encoding.DER))


def decode_file(path: Path, data: bytes) -> list[Request | Certificate]:
    """Every PEM block, or else one object in DER."""
    try:
        found: list[Request | Certificate] = decode_objects(
            data, {"CERTIFICATE": _decode_certificate, REQUEST_LABEL: _decode_request}
        )
    except MalformedError as error:
        raise InputError(f"{path}: {error}") from None
    if not found:
        raise InputError(f"{path}: it holds no BGPsec router certificate, nor a request for one")
    return found


def _subject(asn: int, router_id: IPv4Address | None) -> x509.Name:
    """Section 3.1.1."""
    parts = [x509.NameAttribute(NameOID.COMMON_NAME, f"ROUTER-{asn:08X}")]
    if router_id is not None:
        parts.append(x509.NameAttribute(NameOID.SERIAL_NUMBER, f"{int(router_id):08X}"))
    return x509.Name(parts)


def _decode_request(der: bytes) -> Request:
    with reading("certificate request"):
        request = x509.load_der_x509_csr(der)
        key = keys.PublicKey(request.public_key())
        require_possession(request)
        named = re.fullmatch(r"ROUTER-([0-9A-F]{8})", common_name_of(request.subject).upper())
        if named is None:
            raise MalformedError("its name is not a BGPsec router's: ROUTER- and the AS in hex")
        if any(each.oid == _PURPOSE.oid for each in request.extensions):  # section 3.2
            _check_purpose(request.extensions)
        serials = request.subject.get_attributes_for_oid(NameOID.SERIAL_NUMBER)
        router_id = IPv4Address(int(serials[0].value, 16)) if serials else None
        return Request(der, int(named[1], 16), router_id, key)


def _decode_certificate(der: bytes) -> Certificate:
    """The profile of section 3.3. Its issuer may be any, as in the RPKI, and is not checked."""
    with reading("certificate"):
        certificate = x509.load_der_x509_certificate(der)
        extensions, key = certificate.extensions, keys.PublicKey(certificate.public_key())
        _check_profile(extensions)
        if extensions.get_extension_for_class(x509.SubjectKeyIdentifier).value.digest != key.id:
            raise MalformedError("its SKI is not the SHA-1 hash of its key")  # RFC 6487 4.8.2
        ranges = decode_ranges(extensions)
        if sum(last - first + 1 for first, last in ranges) > MOST_ASES or not min(ranges)[0]:
            raise MalformedError(f"it holds AS 0, or over {MOST_ASES} AS numbers")
        ases = tuple(asn for first, last in ranges for asn in range(first, last + 1))
        starts, expires = certificate.not_valid_before_utc, certificate.not_valid_after_utc
        return Certificate(der, ases, key, int(starts.timestamp()), int(expires.timestamp()))


def _check_profile(extensions: x509.Extensions) -> None:
    _check_purpose(extensions)
    for each in extensions:
        if each.oid in _FORBIDDEN:
            raise MalformedError(f"a router certificate may not have {_FORBIDDEN[each.oid]}")
        if each.critical and each.oid not in _MAY_BE_CRITICAL:  # RFC 5280 4.2 too
            raise MalformedError(f"its extension {each.oid.dotted_string} may not be critical")
    if not any(each.value == _USAGE for each in extensions):
        raise MalformedError("its key usage should be digital signatures, and nothing else")


def _check_purpose(extensions: x509.Extensions) -> None:
    if not any(each.oid == _PURPOSE.oid and _BGPSEC_ROUTER in each.value for each in extensions):
        raise MalformedError("it is not for a BGPsec router: its extended key usage lacks that")
