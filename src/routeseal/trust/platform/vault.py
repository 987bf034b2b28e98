"""A stand-in for a TPM, whose one secret is a file.

It applies the same measurements and makes the same quotes, so it catches a router that was changed
by mistake. It gives no hardware protection: whoever reads the file has every key.
"""

import hmac
import secrets
from collections.abc import Iterable

from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from nacl.exceptions import CryptoError
from nacl.public import PrivateKey, SealedBox

from routeseal.trust.documents import Document
from routeseal.trust.ibs import Bytes32
from routeseal.trust.platform import endorsement, evidence, sealing
from routeseal.trust.platform.evidence import Quote, RouterIdentity
from routeseal.wire.reader import counted

SEED_NAME = "seed.key"
WARNING = "the keys are in a file vault, which gives no hardware protection"

_PCR = 15


class VaultSeed(Document, frozen=True):
    title = "vault seed"
    secret = True

    seed: Bytes32

    def __repr__(self) -> str:
        return "a vault's secret"


def new_seed() -> VaultSeed:
    return VaultSeed(secrets.token_bytes(32))


class Vault:
    def __init__(self, seed: VaultSeed) -> None:
        self._seed = seed.seed
        self._value = evidence.extended([])
        self._endorsement = PrivateKey(self._derive(b"endorsement"))
        curve = ec.SECP256R1()
        scalar = int.from_bytes(self._derive(b"attestation")) % (curve.group_order - 1) + 1
        self._attestation = ec.derive_private_key(scalar, curve)
        self._point = self._attestation.public_key().public_bytes(
            serialization.Encoding.X962, serialization.PublicFormat.UncompressedPoint
        )

    def identity(self) -> RouterIdentity:
        return RouterIdentity("vault", bytes(self._endorsement.public_key), self._point)

    def measure(self, digests: Iterable[bytes]) -> bytes:
        self._value = evidence.extended(digests)
        return self._value

    def quote(self, nonce: bytes) -> Quote:
        attest = evidence.QUOTE_HEADER + counted(b"", 2) + counted(nonce, 2)
        attest += bytes(evidence.CLOCK_AND_FIRMWARE_SIZE) + evidence.pcr_info(_PCR, self._value)
        signature = self._attestation.sign(attest, ec.ECDSA(hashes.SHA256()))
        return Quote(_PCR, self._value, attest, signature)

    def unwrap(self, wrapped: bytes) -> bytes:
        body = endorsement.addressed_to(bytes(self._endorsement.public_key), wrapped)
        try:
            opened = SealedBox(self._endorsement).decrypt(body)
        except CryptoError:
            raise endorsement.damaged() from None
        if not opened.startswith(self._point):
            raise endorsement.foreign_attestation_key()
        return opened.removeprefix(self._point)

    def seal(self, secret: bytes) -> bytes:
        return sealing.seal(secret, self._point, self._value, self._key_for(self._value))

    def unseal(self, sealed: bytes) -> bytes:
        return sealing.unseal(sealed, self._point, self._key_for)

    def _key_for(self, value: bytes) -> bytes:
        if value != self._value:
            raise sealing.wrong_pcr()
        return self._derive(b"seal\0" + value)

    def _derive(self, purpose: bytes) -> bytes:
        return hmac.digest(self._seed, b"routeseal vault v1 " + purpose, "sha256")
