"""TPM makers' certificates."""

from datetime import UTC, datetime
from typing import NamedTuple

from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import Encoding

NOW = 1_800_000_000


class Issued(NamedTuple):
    name: x509.Name
    key: ec.EllipticCurvePrivateKey
    der: bytes


def issue(name, issuer=None, *extensions, public=None, valid=(NOW - 10, NOW + 10)):
    key = ec.generate_private_key(ec.SECP256R1())
    subject = x509.Name.from_rfc4514_string(name and f"CN={name}")
    issuer = issuer or Issued(subject, key, b"")
    dates = (datetime.fromtimestamp(each, UTC) for each in valid)
    builder = x509.CertificateBuilder(issuer.name, subject, public or key.public_key(), 1, *dates)
    for extension in extensions:
        builder = builder.add_extension(extension, critical=True)
    der = builder.sign(issuer.key, hashes.SHA256()).public_bytes(Encoding.DER)
    return Issued(subject, key, der)


def authority(name, issuer=None, *extensions, path_length=None, **options):
    return issue(name, issuer, x509.BasicConstraints(True, path_length), *extensions, **options)
