"""X.509 certificates of resource holders, of their speakers, and of soBGP's entities."""

import secrets
from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import Enum
from functools import lru_cache

from cryptography import x509
from cryptography.hazmat import asn1
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.serialization import Encoding
from cryptography.x509.oid import ExtensionOID

from routeseal.base.text import utc
from routeseal.trust import algorithms, issuing, keys
from routeseal.trust.addresses import IP_ADDRESSES, decode_addresses, encode_addresses
from routeseal.trust.certificates import (
    common_name_of,
    issuer_id_of,
    reading,
    refuse_critical,
    require_one_as,
    require_possession,
    signature_holds,
)
from routeseal.trust.resources import (
    AS_IDENTIFIERS,
    AsRanges,
    decode_ranges,
    encode_ranges,
    format_ranges,
    merge,
)
from routeseal.wire.aspath import MAX_ASN
from routeseal.wire.prefix import Prefix, PrefixMap, format_prefix, prefix_set
from routeseal.wire.reader import MalformedError

MOST_PREFIXES = 8192  # in one certificate
MOST_BYTES = 60_000

_POLICIES = "2.25.201773364931563127408826351972184651093"  # a UUID's arc (ITU-T X.667)
POLICY_MARK = asn1.encode_der(x509.ObjectIdentifier(_POLICIES))[2:]  # in the DER of all of ours
_UNDERSTOOD = {
    *(ExtensionOID.BASIC_CONSTRAINTS, ExtensionOID.KEY_USAGE, ExtensionOID.CERTIFICATE_POLICIES),
    *(AS_IDENTIFIERS, IP_ADDRESSES),
}


class Role(Enum):
    """Named by a critical policy, so that no other scheme takes the certificate for its own."""

    HOLDER = 1  # of AS numbers and addresses, which it may delegate
    SPEAKER = 2  # of one AS
    ENTITY = 3  # one AS, which may endorse any other

    @property
    def policy(self) -> x509.ObjectIdentifier:
        return x509.ObjectIdentifier(f"{_POLICIES}.{self.value}")

    def __str__(self) -> str:
        return f"{self.name.lower()} certificate"


@dataclass(frozen=True, slots=True)
class Subject:
    """What a certificate says."""

    role: Role
    name: str
    key: algorithms.PublicKey
    ases: AsRanges = ()
    prefixes: tuple[Prefix, ...] = ()


@dataclass(frozen=True, slots=True)
class Certificate:
    """Two are equal if they say the same, since anyone can vary an ECDSA signature."""

    content: bytes
    der: bytes = field(compare=False)
    parsed: x509.Certificate = field(compare=False)
    role: Role = field(compare=False)
    key: algorithms.PublicKey = field(compare=False)
    ases: AsRanges = field(compare=False)
    space: PrefixMap[None] = field(compare=False)
    issuer_id: bytes = field(compare=False)
    serial: int = field(compare=False)  # rises with time, so a renewal replaces what it renews
    not_before: int = field(compare=False)
    expires: int = field(compare=False)

    @property
    def asn(self) -> int:
        """Of a speaker or an entity, which has just one."""
        return self.ases[0][0]

    @property
    def name(self) -> str:
        return common_name_of(self.parsed.subject)

    @property
    def issuer_name(self) -> str:
        return common_name_of(self.parsed.issuer)

    @property
    def is_self_signed(self) -> bool:
        return self.issuer_id == self.key.id and self.signed_by(self)

    def holds(self, ases: AsRanges = (), prefixes: Iterable[Prefix] = ()) -> bool:
        return all(map(self._holds_range, ases)) and all(map(self.space.longest, prefixes))

    def _holds_range(self, ases: tuple[int, int]) -> bool:
        after = bisect_right(self.ases, (ases[0], MAX_ASN))
        return after > 0 and ases[1] <= self.ases[after - 1][1]

    def signed_by(self, issuer: "Certificate") -> bool:
        return isinstance(issuer.key, keys.PublicKey) and signature_holds(self.der, issuer.key)

    @property
    def resources(self) -> list[str]:
        return [*(format_ranges((e,)) for e in self.ases), *map(format_prefix, self.space.exact)]

    @property
    def holdings(self) -> str:
        """The first few resources."""
        named = self.resources or ["nothing"]
        return ", ".join(named[:4]) + (f" and {len(named) - 4:,} more" if named[4:] else "")

    def __str__(self) -> str:
        by = "itself" if self.issuer_id == self.key.id else self.issuer_name
        key = f"{algorithms.name_of(self.key)} key {self.key.id.hex()[:8]}"
        return (
            f'{self.role} of "{self.name}" for {self.holdings}, {key}, '
            f"signed by {by}, expires {utc(self.expires)}"
        )


@dataclass(frozen=True, slots=True)
class Request:
    """Signed by the key that it names, which proves possession. The issuer picks the resources."""

    name: str
    key: algorithms.PublicKey

    def __str__(self) -> str:
        key = f"{algorithms.name_of(self.key)} key {self.key.id.hex()[:8]}"
        return f'request of "{self.name}", {key}'


@lru_cache(maxsize=128)  # a lab reads back what it has just issued
def decode_certificate(der: bytes) -> Certificate:
    if len(der) > MOST_BYTES:
        raise MalformedError(f"a certificate has more than {MOST_BYTES:,} bytes")
    with reading("certificate"):
        parsed = x509.load_der_x509_certificate(der)
        extensions, key = parsed.extensions, algorithms.adopt(parsed.public_key())
        role, present = _role(extensions), {each.oid for each in extensions}
        ases = merge(decode_ranges(extensions)) if AS_IDENTIFIERS in present else ()
        prefixes = decode_addresses(extensions, MOST_PREFIXES) if IP_ADDRESSES in present else ()
        if role is not Role.HOLDER:
            require_one_as(ases)
        if role is not Role.SPEAKER and not isinstance(key, keys.PublicKey):
            raise MalformedError("only a speaker may have an RSA key")
        common_name_of(parsed.subject)  # parsed now, so that it cannot fail when it is shown
        return Certificate(
            *(parsed.tbs_certificate_bytes, der, parsed, role, key, ases, prefix_set(prefixes)),
            issuer_id=issuer_id_of(parsed),
            serial=parsed.serial_number,
            not_before=int(parsed.not_valid_before_utc.timestamp()),
            expires=int(parsed.not_valid_after_utc.timestamp()),
        )


def _role(extensions: x509.Extensions) -> Role:
    refuse_critical(extensions, _UNDERSTOOD)
    policies = [e.value for e in extensions if isinstance(e.value, x509.CertificatePolicies)]
    named = {each.policy_identifier for some in policies for each in some}
    role = next((each for each in Role if named == {each.policy}), None)
    if role is None:
        raise MalformedError("it is not from `pki holder` or `pki entity`")
    if any(extensions.get_extension_for_oid(e.oid).value != e for e in _powers(role)):
        raise MalformedError(f"its constraints or key usage do not suit a {role}")
    return role


def _powers(role: Role) -> list[x509.ExtensionType]:
    certifies = role is not Role.SPEAKER
    return [
        x509.BasicConstraints(ca=certifies, path_length=None),
        issuing.key_usage(signs=True, certifies=certifies),
    ]


def issue(
    subject: Subject, issuer: Certificate | None, key: keys.PrivateKey, now: float, days: float
) -> Certificate:
    """With no issuer, it signs itself."""
    extensions = [
        *_powers(subject.role),
        x509.CertificatePolicies([x509.PolicyInformation(subject.role.policy, None)]),
        *([encode_ranges(subject.ases)] if subject.ases else []),
        *([encode_addresses(subject.prefixes)] if subject.prefixes else []),
    ]
    name = issuing.common_name(subject.name)
    above = name if issuer is None else issuer.parsed.subject
    serial = int(now * 1e6) << 64 | secrets.randbits(64)
    signed = issuing.sign_certificate(name, subject.key, extensions, above, key, now, days, serial)
    return decode_certificate(signed.public_bytes(Encoding.DER))


def make_request(name: str, key: algorithms.PrivateKey) -> bytes:
    request = x509.CertificateSigningRequestBuilder().subject_name(issuing.common_name(name))
    return request.sign(key, hashes.SHA256()).public_bytes(Encoding.DER)


def decode_request(der: bytes) -> Request:
    with reading("certificate request"):
        request = x509.load_der_x509_csr(der)
        key = algorithms.adopt(request.public_key())
        require_possession(request)
        return Request(common_name_of(request.subject), key)
