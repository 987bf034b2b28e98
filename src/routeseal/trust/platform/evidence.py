"""A router's identity and its quotes, in TPM 2.0's own structures, and how to check them."""

import hashlib
from collections.abc import Collection, Iterable
from typing import Annotated, Literal, Protocol

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec
from msgspec import Meta, Struct

from routeseal.base.errors import RoutesealError
from routeseal.trust.documents import Document
from routeseal.trust.ibs import Bytes32
from routeseal.wire.reader import MalformedError, Reader, counted

PCRS = range(8, 16)  # lower ones are the firmware's, and higher ones can be reset
QUOTE_HEADER = bytes.fromhex("ff544347 8018")  # TPM_GENERATED_VALUE, TPM_ST_ATTEST_QUOTE
CLOCK_AND_FIRMWARE_SIZE = 25

_Short = Annotated[bytes, Meta(max_length=256)]


class AttestationError(RoutesealError):
    """A router's proof does not hold. `reason` is a stable code."""

    def __init__(self, reason: str, detail: str) -> None:
        super().__init__(f"{reason}: {detail}")
        self.reason, self.detail = reason, detail


class RouterIdentity(Document, frozen=True):
    title = "router identity"

    kind: Literal["tpm", "vault"]
    endorsement: Annotated[bytes, Meta(max_length=4096)]  # an EK certificate, or an X25519 key
    attestation_key: _Short  # an uncompressed point on P-256

    @property
    def fingerprint(self) -> bytes:
        fields = self.kind.encode(), self.endorsement, self.attestation_key
        return hashlib.sha256(b"".join(counted(each, 2) for each in fields)).digest()

    def __str__(self) -> str:
        return f"{'TPM' if self.kind == 'tpm' else 'vault'} {self.fingerprint.hex()[:16]}"


class Quote(Struct, frozen=True):
    pcr: Annotated[int, Meta(ge=0, lt=24)]
    value: Bytes32
    attest: _Short  # a TPMS_ATTEST
    signature: _Short  # ECDSA with SHA-256, in DER


class Platform(Protocol):
    """A root of trust. Each method raises RoutesealError if it cannot be reached."""

    def identity(self) -> RouterIdentity: ...

    def measure(self, digests: Iterable[bytes]) -> bytes:
        """Extend the PCR, unless it holds just these digests already. Returns its value."""

    def quote(self, nonce: bytes) -> Quote:
        """Over a digest that starts from a label, never over bytes that a stranger chose:
        those could be the digest of a key request with the stranger's transport key."""

    def unwrap(self, wrapped: bytes) -> bytes:
        """What `endorsement.wrap` hid. AttestationError `other-tpm` if it was for another
        endorsement key, and `foreign-attestation-key` if for another attestation key."""

    def seal(self, secret: bytes) -> bytes:
        """To this platform and the PCR's value now. Under another value it could not be made."""

    def unseal(self, sealed: bytes) -> bytes:
        """AttestationError `wrong-pcr` or `other-tpm` if either has changed."""


def extended(digests: Iterable[bytes], value: bytes = bytes(32)) -> bytes:
    """A PCR's value after these measurements."""
    for digest in digests:
        value = hashlib.sha256(value + digest).digest()
    return value


def pcr_selection(pcr: int) -> bytes:
    """The TPML_PCR_SELECTION of one PCR in the SHA-256 bank."""
    return bytes.fromhex("00000001 000b") + counted((1 << pcr).to_bytes(3, "little"), 1)


def pcr_info(pcr: int, value: bytes) -> bytes:
    """Its TPMS_QUOTE_INFO."""
    return pcr_selection(pcr) + counted(hashlib.sha256(value).digest(), 2)


def check_quote(
    quote: Quote, router: RouterIdentity, nonce: bytes, good: Collection[bytes]
) -> None:
    try:
        key = ec.EllipticCurvePublicKey.from_encoded_point(ec.SECP256R1(), router.attestation_key)
        key.verify(quote.signature, quote.attest, ec.ECDSA(hashes.SHA256()))
    except (InvalidSignature, ValueError):
        raise AttestationError("other-tpm", f"the quote is not signed by {router}") from None
    try:
        reader = Reader(quote.attest)
        # A TPM signs other things too, but nothing from outside that starts like this.
        if reader.take(len(QUOTE_HEADER)) != QUOTE_HEADER:
            raise MalformedError("it does not start as one")
        _signer, quoted = reader.counted(2), reader.counted(2)
        reader.take(CLOCK_AND_FIRMWARE_SIZE)
    except MalformedError as error:
        raise AttestationError("malformed", f"what was signed is no quote: {error}") from None
    if quoted != nonce:
        raise AttestationError("replayed-quote", "the quote was made for another nonce")
    if quote.pcr not in PCRS:
        raise AttestationError("wrong-pcr", f"PCR {quote.pcr} is not one of 8 to 15")
    if reader.rest() != pcr_info(quote.pcr, quote.value):
        raise AttestationError("wrong-pcr", "the quote is not of the PCR value that it names")
    if quote.value not in good:
        cause = f"the measurement {quote.value.hex()} is not known to be good"
        raise AttestationError("wrong-pcr", f"{cause}: the software or its rules differ")
