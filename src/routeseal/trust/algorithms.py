"""Keys that sign routes hop by hop: P-256, or RSA (PKCS #1 v1.5 with SHA-256)."""

import hashlib
from functools import lru_cache
from typing import Literal, get_args

from cryptography import x509
from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import padding, rsa, utils

from routeseal.trust import failures, keys
from routeseal.wire.reader import MalformedError

Algorithm = Literal["p256", "rsa-1024", "rsa-2048", "rsa-3072", "rsa-4096"]
ALGORITHMS: tuple[Algorithm, ...] = get_args(Algorithm)
WEAK: Algorithm = "rsa-1024"  # offered because the papers measure it
EXPONENT = 65537  # any other would let a stranger choose how long a check takes

_PADDING, _SHA256 = padding.PKCS1v15(), hashes.SHA256()
_OF_DIGEST = utils.Prehashed(_SHA256)


class RsaKey:
    """Equal keys compare and hash alike, so that a check can be remembered."""

    __slots__ = ("id", "key", "modulus")

    def __init__(self, key: rsa.RSAPublicKey) -> None:
        numbers = key.public_numbers()
        if numbers.e != EXPONENT or f"rsa-{key.key_size}" not in ALGORITHMS:
            raise MalformedError(f"its key is none of {', '.join(ALGORITHMS)}, with e = {EXPONENT}")
        self.key, self.modulus = key, numbers.n
        self.id = x509.SubjectKeyIdentifier.from_public_key(key).digest

    def __eq__(self, other: object) -> bool:
        return isinstance(other, RsaKey) and self.modulus == other.modulus

    def __hash__(self) -> int:
        return hash(self.id)


PrivateKey = keys.PrivateKey | rsa.RSAPrivateKey
PublicKey = keys.PublicKey | RsaKey


def generate(algorithm: Algorithm) -> PrivateKey:
    if algorithm == "p256":
        return keys.generate()
    return rsa.generate_private_key(EXPONENT, int(algorithm.removeprefix("rsa-")))


def adopt(key: object) -> PublicKey:
    """One of the library's public keys. Raises MalformedError if it is of another kind."""
    return RsaKey(key) if isinstance(key, rsa.RSAPublicKey) else keys.PublicKey(key)


def public_key(key: PrivateKey) -> PublicKey:
    return adopt(key.public_key())


def name_of(key: PublicKey) -> str:
    return f"rsa-{key.key.key_size}" if isinstance(key, RsaKey) else "p256"


def sign(key: PrivateKey, message: bytes) -> bytes:
    if isinstance(key, rsa.RSAPrivateKey):
        return key.sign(message, _PADDING, _SHA256)
    return keys.sign(key, message)


def verify(key: PublicKey, message: bytes, signature: bytes) -> bool:
    if isinstance(key, RsaKey):
        fits = len(signature) == key.key.key_size // 8
        return fits and _verify_rsa(key, hashlib.sha256(message).digest(), signature)
    return len(signature) == keys.SIGNATURE_SIZE and keys.verify(key, message, signature)


@lru_cache(maxsize=1 << 15)
def _verify_rsa(key: RsaKey, digest: bytes, signature: bytes) -> bool:
    try:
        key.key.verify(signature, digest, _PADDING, _OF_DIGEST)
    except InvalidSignature:
        return failures.note()
    return True


def decode_private(der: bytes) -> PrivateKey:
    key = keys.decode_any_private(der)
    if not isinstance(key, PrivateKey):
        raise MalformedError(f"its key is none of {', '.join(ALGORITHMS)}")
    public_key(key)  # which checks its curve or its size
    return key
