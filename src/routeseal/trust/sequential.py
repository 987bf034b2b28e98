"""Sequential aggregate RSA signatures. Composed from GMP's arithmetic and hashes; unaudited.

Each signer adds a hash to the signature so far, and takes the RSA root of the sum (Lysyanskaya,
Micali, Reyzin and Shacham, "Sequential Aggregate Signatures from Trapdoor Permutations"). Whoever
signs so without checking what it was handed takes roots of a stranger's choosing, and a router
often lacks a key for that check. So we add the salt and the running hash of Brogle, Goldberg and
Reyzin, "Sequential Aggregate Signatures with Lazy Verification from Trapdoor Permutations".
"""

import hashlib
import secrets
from collections.abc import Sequence
from typing import NamedTuple

from cryptography.hazmat.primitives.asymmetric import rsa
from gmpy2 import powmod, powmod_sec

from routeseal.trust import failures
from routeseal.trust.algorithms import EXPONENT, RsaKey
from routeseal.wire.reader import counted

_SALT_SIZE, _HASH_SIZE = 16, 32
_LONGEST_NUMBER = 512  # bytes, of the largest modulus


class Share(NamedTuple):
    """What a verifier needs of each signer."""

    key: RsaKey
    message: bytes
    salt: bytes
    carry: bytes  # how often the signer's modulus went into the number that it was handed


class Signer:
    def __init__(self, key: rsa.RSAPrivateKey) -> None:
        self._public, self._secret = RsaKey(key.public_key()), key.private_numbers()

    def extend(self, aggregate: bytes, message: bytes) -> tuple[bytes, Share]:
        """The first signer is handed no bytes."""
        key, salt = self._public, secrets.token_bytes(_SALT_SIZE)
        running, number = _split(aggregate[: _HASH_SIZE + _LONGEST_NUMBER])
        running ^= _mark(key, message, salt, number)
        carry, rest = divmod(number, key.modulus)
        root = self._root((_spread(key, running) + rest) % key.modulus)
        extended = running.to_bytes(_HASH_SIZE) + root.to_bytes(key.key.key_size // 8)
        return extended, Share(key, message, salt, _shortest(carry))

    def _root(self, value: int) -> int:
        secret, modulus = self._secret, self._public.modulus
        blind = secrets.randbelow(modulus - 2) + 2  # so that timing tells nothing of the primes
        blinded = value * powmod(blind, EXPONENT, modulus) % modulus
        by_p = powmod_sec(blinded, secret.dmp1, secret.p)
        by_q = powmod_sec(blinded, secret.dmq1, secret.q)
        joined = by_q + secret.q * ((by_p - by_q) * secret.iqmp % secret.p)
        root = int(joined * powmod(blind, -1, modulus) % modulus)
        if powmod(root, EXPONENT, modulus) != value:  # one faulty root would give the key away
            raise ArithmeticError("an RSA root is wrong")
        return root


def verify(shares: Sequence[Share], aggregate: bytes) -> bool:
    """The first signer's share comes first. It cannot tell whose is false."""
    if not shares or len(aggregate) != _HASH_SIZE + shares[-1].key.key.key_size // 8:
        return False
    running, number = _split(aggregate)
    for share in reversed(shares):
        key, _, salt, carry = share
        if number >= key.modulus or len(salt) != _SALT_SIZE or carry.startswith(b"\0"):
            return False
        running, number = _undo(share, running, number)
    return running == number == 0 or failures.note(len(shares))


def peel(shares: Sequence[Share], aggregate: bytes, kept: int) -> bytes:
    """A sound aggregate as it was after its first signers. That takes no secret."""
    running, number = _split(aggregate)
    for share in reversed(shares[kept:]):
        running, number = _undo(share, running, number)
    return running.to_bytes(_HASH_SIZE) + number.to_bytes(shares[kept - 1].key.key.key_size // 8)


def _undo(share: Share, running: int, number: int) -> tuple[int, int]:
    key, message, salt, carry = share
    rest = (powmod(number, EXPONENT, key.modulus) - _spread(key, running)) % key.modulus
    number = int.from_bytes(carry) * key.modulus + int(rest)
    return running ^ _mark(key, message, salt, number), number


def _split(aggregate: bytes) -> tuple[int, int]:
    return int.from_bytes(aggregate[:_HASH_SIZE]), int.from_bytes(aggregate[_HASH_SIZE:])


def _mark(key: RsaKey, message: bytes, salt: bytes, number: int) -> int:
    fields = _shortest(key.modulus), message, salt, _shortest(number)
    data = b"routeseal sas v1 mark\0" + b"".join(counted(each, 4) for each in fields)
    return int.from_bytes(hashlib.sha256(data).digest())


def _spread(key: RsaKey, running: int) -> int:
    """Longer than the modulus, so that every remainder is as likely."""
    hashed = hashlib.shake_256(b"routeseal sas v1 spread\0" + running.to_bytes(_HASH_SIZE))
    return int.from_bytes(hashed.digest(key.key.key_size // 8 + 16))


def _shortest(number: int) -> bytes:
    return number.to_bytes((number.bit_length() + 7) // 8)
