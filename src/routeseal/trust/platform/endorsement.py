"""Is a TPM genuine, and how does a secret reach that TPM alone?"""

import hashlib
import hmac
import secrets
from collections.abc import Sequence

from cryptography.hazmat.decrepit.ciphers.modes import CFB
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec, padding, rsa
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms
from nacl.exceptions import CryptoError
from nacl.public import PublicKey, SealedBox

from routeseal.trust.platform import makers, templates
from routeseal.trust.platform.evidence import AttestationError, RouterIdentity
from routeseal.trust.platform.sealing import label
from routeseal.wire.reader import counted

_PURPOSE = b"IDENTITY\0"


def check_endorsement(router: RouterIdentity, endorsers: Sequence[bytes], now: float) -> None:
    """Nobody endorses a vault: enrolling one is the generator's own choice."""
    if router.kind == "tpm":
        makers.check_chain(router.endorsement, endorsers, now)
    wrap(b"", router)  # which tries both of its keys


def wrap(secret: bytes, router: RouterIdentity) -> bytes:
    """Up to 32 bytes, for the platform that holds both the endorsement and the attestation key."""
    point = router.attestation_key
    try:
        ec.EllipticCurvePublicKey.from_encoded_point(ec.SECP256R1(), point)
        if len(point) != 65:
            raise ValueError
        if router.kind == "tpm":
            body = _make_credential(secret, router)
        else:
            body = SealedBox(PublicKey(router.endorsement)).encrypt(point + secret)
    except (ValueError, CryptoError):
        raise AttestationError("malformed", f"the keys of {router} are not usable") from None
    return label(router.endorsement) + body


def addressed_to(endorsement: bytes, wrapped: bytes) -> bytes:
    """The part of `wrapped` that the platform opens."""
    if not wrapped.startswith(ours := label(endorsement)):
        raise AttestationError("other-tpm", "it was made for another router")
    return wrapped.removeprefix(ours)


def foreign_attestation_key() -> AttestationError:
    cause = "it was made for an attestation key that is not in this platform"
    return AttestationError("foreign-attestation-key", cause)


def damaged() -> AttestationError:
    return AttestationError("malformed", "the wrapped secret is damaged")


def _make_credential(secret: bytes, router: RouterIdentity) -> bytes:
    """TPM2_MakeCredential (TPM 2.0 Library, part 1, "Credential Protection").

    The name covers the whole template, so a key that could sign false quotes opens nothing.
    """
    point = router.attestation_key
    name = templates.name(templates.attestation_key(point[1:33], point[33:]))
    seed, hidden_seed = _share_seed(makers.endorsement_key(router.endorsement))
    cipher = Cipher(algorithms.AES(_kdf_a(seed, b"STORAGE\0", name, 16)), CFB(bytes(16)))
    hidden = cipher.encryptor().update(counted(secret, 2))
    integrity = hmac.digest(_kdf_a(seed, b"INTEGRITY\0", b"", 32), hidden + name, "sha256")
    return counted(counted(integrity, 2) + hidden, 2) + counted(hidden_seed, 2)


def _share_seed(key: rsa.RSAPublicKey | ec.EllipticCurvePublicKey) -> tuple[bytes, bytes]:
    """A new seed, and that from which the key's holder gets it."""
    if isinstance(key, rsa.RSAPublicKey):
        seed, sha256 = secrets.token_bytes(32), hashes.SHA256()
        return seed, key.encrypt(seed, padding.OAEP(padding.MGF1(sha256), sha256, _PURPOSE))
    ephemeral = ec.generate_private_key(key.curve)
    ours = ephemeral.public_key().public_numbers()
    x, y, their_x = (each.to_bytes(32) for each in (ours.x, ours.y, key.public_numbers().x))
    shared = ephemeral.exchange(ec.ECDH(), key)
    seed = hashlib.sha256((1).to_bytes(4) + shared + _PURPOSE + x + their_x).digest()  # KDFe
    return seed, counted(x, 2) + counted(y, 2)


def _kdf_a(seed: bytes, purpose: bytes, context: bytes, size: int) -> bytes:
    """One block of it, which is all that SHA-256 needs here."""
    block = (1).to_bytes(4) + purpose + context + (8 * size).to_bytes(4)
    return hmac.digest(seed, block, "sha256")[:size]
