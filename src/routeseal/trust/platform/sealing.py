"""The layout of a sealed secret: whose it is, the PCR value, and a box under that value's key."""

import hashlib
from collections.abc import Callable

from nacl.exceptions import CryptoError
from nacl.secret import SecretBox

from routeseal.trust.platform.evidence import AttestationError
from routeseal.wire.reader import MalformedError, Reader

_LABEL_SIZE = 8


def label(public: bytes) -> bytes:
    """Tells one platform's data from another's, for the sake of the error. It protects nothing."""
    return hashlib.sha256(public).digest()[:_LABEL_SIZE]


def seal(secret: bytes, owner: bytes, value: bytes, key: bytes) -> bytes:
    return label(owner) + value + SecretBox(key).encrypt(secret)


def unseal(sealed: bytes, owner: bytes, key_for: Callable[[bytes], bytes]) -> bytes:
    reader = Reader(sealed)
    try:
        if reader.take(_LABEL_SIZE) != label(owner):
            raise AttestationError("other-tpm", "it was sealed by another router")
        return SecretBox(key_for(reader.take(32))).decrypt(reader.rest())
    except (MalformedError, CryptoError):
        raise AttestationError("malformed", "what was sealed is damaged") from None


def wrong_pcr() -> AttestationError:
    return AttestationError("wrong-pcr", "it is sealed to another measurement")
