"""P-256 keys: signatures of a fixed size, key identifiers and shared secrets."""

import hashlib
from functools import lru_cache

from cryptography import x509
from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, utils
from cryptography.hazmat.primitives.asymmetric.types import PrivateKeyTypes
from cryptography.hazmat.primitives.kdf.hkdf import HKDF

from routeseal.trust import failures
from routeseal.wire.reader import MalformedError

PrivateKey = ec.EllipticCurvePrivateKey
SIGNATURE_SIZE = 64

_CURVE = ec.SECP256R1()
_ORDER = _CURVE.group_order
_HIGHEST_S = _ORDER // 2
_LONGEST_DER = 72
_ECDSA = ec.ECDSA(hashes.SHA256())
_ECDSA_OF_DIGEST = ec.ECDSA(utils.Prehashed(hashes.SHA256()))


class PublicKey:
    """Equal keys compare and hash alike, so that a check can be remembered."""

    __slots__ = ("_point", "fingerprint", "id", "key")

    def __init__(self, key: object) -> None:
        if not isinstance(key, ec.EllipticCurvePublicKey) or key.curve.name != _CURVE.name:
            raise MalformedError("its key is not on the curve P-256")
        self.key = key
        self.id = x509.SubjectKeyIdentifier.from_public_key(key).digest
        self._point = key.public_bytes(
            serialization.Encoding.X962, serialization.PublicFormat.CompressedPoint
        )
        self.fingerprint = hashlib.sha256(self._point).digest()  # for where the id is all we keep

    def __eq__(self, other: object) -> bool:
        return isinstance(other, PublicKey) and self._point == other._point

    def __hash__(self) -> int:
        return hash(self._point)


def generate() -> PrivateKey:
    return ec.generate_private_key(_CURVE)


def public_key(key: PrivateKey) -> PublicKey:
    return PublicKey(key.public_key())


def sign(key: PrivateKey, message: bytes) -> bytes:
    """r and s side by side. Of the two values of s that verify, only the lower is allowed."""
    r, s = utils.decode_dss_signature(key.sign(message, _ECDSA))
    return r.to_bytes(32) + min(s, _ORDER - s).to_bytes(32)


def verify(key: PublicKey, message: bytes, signature: bytes) -> bool:
    r, s = int.from_bytes(signature[:32]), int.from_bytes(signature[32:])
    if len(signature) != SIGNATURE_SIZE or s > _HIGHEST_S:
        return False
    return _verify(key, hashlib.sha256(message).digest(), utils.encode_dss_signature(r, s))


@lru_cache(maxsize=1 << 15)  # by digest, since a stranger chooses how long a message is
def _verify(key: PublicKey, digest: bytes, der: bytes) -> bool:
    try:
        key.key.verify(der, digest, _ECDSA_OF_DIGEST)
    except InvalidSignature:
        return failures.note()
    return True


def sign_der(key: PrivateKey, message: bytes) -> bytes:
    """As the standards write it."""
    return key.sign(message, _ECDSA)


def verify_der(key: PublicKey, message: bytes, signature: bytes) -> bool:
    """Either value of s will do. The library takes nothing but strict DER."""
    fits = len(signature) <= _LONGEST_DER
    return fits and _verify(key, hashlib.sha256(message).digest(), signature)


def encode_public(key: PublicKey) -> bytes:
    """A SubjectPublicKeyInfo, in DER."""
    return key.key.public_bytes(
        serialization.Encoding.DER, serialization.PublicFormat.SubjectPublicKeyInfo
    )


def decode_public(der: bytes) -> PublicKey:
    try:
        return PublicKey(serialization.load_der_public_key(der))
    except (ValueError, UnsupportedAlgorithm):
        raise MalformedError("it is not a public key on the curve P-256") from None


def shared_secret(ours: PrivateKey, theirs: PublicKey, purpose: bytes) -> bytes:
    return HKDF(hashes.SHA256(), 32, None, purpose).derive(ours.exchange(ec.ECDH(), theirs.key))


def encode_private(key: PrivateKeyTypes) -> bytes:
    """PKCS #8, in DER."""
    return key.private_bytes(
        serialization.Encoding.DER, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )


def decode_any_private(der: bytes) -> PrivateKeyTypes:
    try:
        return serialization.load_der_private_key(der, None)
    except (ValueError, TypeError, UnsupportedAlgorithm):
        raise MalformedError("it is not an unencrypted private key") from None


def decode_private(der: bytes) -> PrivateKey:
    key = decode_any_private(der)
    if not isinstance(key, PrivateKey) or key.curve.name != _CURVE.name:
        raise MalformedError("its key is not on the curve P-256")
    return key
