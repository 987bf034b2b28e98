"""The three messages by which a router gets its keys, over TCP or as files."""

import hashlib
from typing import Annotated

from msgspec import Meta, Struct

from routeseal.trust import ibs
from routeseal.trust.documents import Document, Space
from routeseal.trust.generator.region import Asn, Identity
from routeseal.trust.platform.evidence import Quote, RouterIdentity


class Nonce(Document, frozen=True):
    title = "nonce"

    value: Annotated[bytes, Meta(max_length=64)]

    def __str__(self) -> str:
        return f"nonce {self.value[-8:].hex()}"


class KeyRequest(Document, frozen=True):
    title = "key request"

    asn: Asn
    router: RouterIdentity
    nonce: Nonce
    transport: ibs.Bytes32  # an X25519 key, whose secret is sealed to the quoted PCR value
    quote: Quote

    def __str__(self) -> str:
        return f"key request of AS{self.asn}, from {self.router}"


def quoted(asn: int, nonce: Nonce, transport: bytes) -> bytes:
    """What the quote in a request is over, so that no part of it can be swapped."""
    label = b"routeseal tbgp v1 request\0"
    return hashlib.sha256(label + asn.to_bytes(4) + transport + nonce.value).digest()


class Grant(Document, frozen=True):
    """Opening it takes both the router's TPM and the transport key."""

    title = "key grant"

    wrapped: bytes  # a secret, for that TPM and attestation key alone
    box: bytes  # a Bundle under that secret, and then under the transport key

    def __str__(self) -> str:
        return "key grant"


class EpochKeys(Struct, frozen=True):
    region: bytes  # its id
    epoch: Annotated[int, Meta(ge=0, lt=1 << 32)]
    asn: Asn
    as_key: ibs.Key | None
    space: Space
    prefix_keys: tuple[ibs.Key, ...]  # one for each prefix in `space`

    def __post_init__(self) -> None:
        if len(self.prefix_keys) != len(self.space.prefixes()):
            raise ValueError("it should have one key for each prefix")

    def by_identity(self) -> dict[Identity, ibs.Key]:
        owned = zip(self.space.prefixes(), self.prefix_keys, strict=True)
        keys = {Identity(self.epoch, self.asn, prefix): key for prefix, key in owned}
        return keys | ({Identity(self.epoch, self.asn): self.as_key} if self.as_key else {})


class Bundle(Struct, frozen=True):
    epochs: Annotated[tuple[EpochKeys, ...], Meta(min_length=1)]
