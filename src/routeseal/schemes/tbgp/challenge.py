"""A neighbour's challenge: a fresh quote, from a router that its generator lists."""

import hashlib
import struct

from msgspec import Struct

from routeseal.schemes.tbgp.keys import SigningKey
from routeseal.schemes.tbgp.section import Kind
from routeseal.schemes.verdict import Status, Verdict
from routeseal.trust import ibs
from routeseal.trust.documents import pack, unpack
from routeseal.trust.generator.region import Identity
from routeseal.trust.generator.rosters import Rosters
from routeseal.trust.platform.evidence import (
    AttestationError,
    Platform,
    Quote,
    RouterIdentity,
    check_quote,
)
from routeseal.wire.reader import MalformedError

NONCE_SIZE = 32

_LABEL = b"routeseal tbgp v1 challenge\0"


class _Proof(Struct, frozen=True):
    router: RouterIdentity
    quote: Quote
    # With the AS's key: only the release of keys shows that the quote's key is inside a TPM.
    region: bytes = b""
    epoch: int = 0
    signature: bytes = b""


def bound(nonce: bytes, challenger: int, prover: int) -> bytes:
    """What is quoted. A bare nonce could be the digest of a key request."""
    return hashlib.sha256(_LABEL + struct.pack("!II", challenger, prover) + nonce).digest()


def prove(digest: bytes, platform: Platform, key: SigningKey | None) -> bytes:
    router, quote = platform.identity(), platform.quote(digest)
    proof = _Proof(router, quote)
    if key is not None:
        signature = ibs.sign(key.key, _LABEL + digest + router.fingerprint)
        proof = _Proof(router, quote, key.region.id, key.identity.epoch, signature)
    return bytes([Kind.PROOF]) + pack(proof)


def check_proof(section: bytes, digest: bytes, asn: int, rosters: Rosters, now: float) -> Verdict:
    try:
        proof = unpack(_Proof, section[1:])
    except MalformedError as error:
        return Verdict(Status.INVALID, "malformed", f"The answer is malformed: {error}.")
    router = proof.router
    listed = [(r, each) for _, r in rosters.live(now) for each in r.listings if each.asn == asn]
    if not listed:
        return Verdict(Status.UNKNOWN, "no-roster", f"No roster that we hold lists AS{asn}.")
    vouching = [roster for roster, each in listed if router.fingerprint in each.routers]
    try:
        if not vouching:
            raise AttestationError("other-tpm", f"{router} is not enrolled for AS{asn}")
        check_quote(proof.quote, router, digest, [m for r in vouching for m in r.measurements])
    except AttestationError as error:
        return Verdict(Status.INVALID, error.reason, f"AS{asn} fails: {error.detail}.")
    runs = f"AS{asn} runs good software ({proof.quote.value.hex()[:16]}) on {router}"
    if not _holds_key(proof, digest, asn, rosters, now):
        return Verdict(Status.INVALID, "no-key", f"{runs}, but has no key of this epoch.")
    caveat = ", which gives no hardware protection" if router.kind == "vault" else ""
    return Verdict(Status.VALID, "attested", f"{runs}{caveat}.")


def _holds_key(proof: _Proof, digest: bytes, asn: int, rosters: Rosters, now: float) -> bool:
    region = rosters.regions.get(proof.region)
    if region is None or not region.holds_as(asn) or proof.epoch < 0:
        return False
    message = _LABEL + digest + proof.router.fingerprint
    current = abs(proof.epoch - region.epoch_at(now)) <= 1  # the epoch may turn on the way
    return current and ibs.verify(
        region.key, bytes(Identity(proof.epoch, asn)), message, proof.signature
    )
