"""Identity-based signatures: Galindo and Garcia, "A Schnorr-Like Lightweight Identity-Based
Signature Scheme" (2009), on edwards25519. Composed from libsodium's group operations; unaudited.

A private key is the generator's Schnorr signature on an identity. Its commitment travels with each
signature, so that anyone can work out the identity's public key. Under that key a signature is
plain Ed25519, and libsodium verifies it.
"""

import hashlib
import secrets
from functools import lru_cache
from typing import Annotated

from msgspec import Meta, Struct
from nacl import bindings as sodium
from nacl.exceptions import CryptoError

from routeseal.trust import failures

Bytes32 = Annotated[bytes, Meta(min_length=32, max_length=32)]  # a scalar, a point or a digest

SIGNATURE_SIZE = 96
ORDER = 2**252 + 27742317777372353535851937790883648493  # of the group (RFC 8032)

_times_base = sodium.crypto_scalarmult_ed25519_base_noclamp


class Key(Struct, frozen=True, array_like=True):
    secret: Bytes32
    commitment: Bytes32
    public: Bytes32

    def __repr__(self) -> str:
        return f"Key({self.public.hex()})"


def setup() -> bytes:
    """A master secret."""
    return sodium.crypto_core_ed25519_scalar_reduce(secrets.token_bytes(64))


def master_public(master: bytes) -> bytes:
    return _times_base(master)


def is_point(encoded: bytes) -> bool:
    """In the group of prime order, not its identity, and in its one true encoding."""
    return len(encoded) == 32 and sodium.crypto_core_ed25519_is_valid_point(encoded)


def extract(master: bytes, identity: bytes) -> Key:
    """The same key every time, so the generator need not remember it."""
    nonce = _scalar(b"routeseal ibs v1 extract\0", master, identity)
    commitment = _times_base(nonce)
    secret = _respond(nonce, _challenge(master_public(master), commitment, identity), master)
    return Key(secret, commitment, _times_base(secret))


def sign(key: Key, message: bytes) -> bytes:
    nonce = _scalar(b"routeseal ibs v1 sign\0", key.secret, key.public, message)
    point = _times_base(nonce)
    return key.commitment + point + _respond(nonce, _scalar(point, key.public, message), key.secret)


def verify(master_key: bytes, identity: bytes, message: bytes, signature: bytes) -> bool:
    if len(signature) != SIGNATURE_SIZE:
        return False
    try:
        public = _public_key(master_key, signature[:32], identity)
        sodium.crypto_sign_open(signature[32:] + message, public)
    except CryptoError:
        return failures.note()
    return True


@lru_cache(maxsize=1 << 16)  # it costs more than the check itself
def _public_key(master_key: bytes, commitment: bytes, identity: bytes) -> bytes:
    if not is_point(commitment):  # adding would take any point on the curve
        raise CryptoError
    challenge = _challenge(master_key, commitment, identity)
    product = sodium.crypto_scalarmult_ed25519_noclamp(challenge, master_key)
    return sodium.crypto_core_ed25519_add(commitment, product)


def _challenge(master_key: bytes, commitment: bytes, identity: bytes) -> bytes:
    return _scalar(b"routeseal ibs v1 identity\0", master_key, commitment, identity)


def _respond(nonce: bytes, challenge: bytes, secret: bytes) -> bytes:
    product = sodium.crypto_core_ed25519_scalar_mul(challenge, secret)
    return sodium.crypto_core_ed25519_scalar_add(nonce, product)


def _scalar(*parts: bytes) -> bytes:
    """All parts but the last have a fixed size."""
    return sodium.crypto_core_ed25519_scalar_reduce(hashlib.sha512(b"".join(parts)).digest())
