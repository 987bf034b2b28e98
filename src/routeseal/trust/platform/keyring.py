"""A router's signing keys: asking for them, taking them in, and keeping them sealed."""

import secrets
from collections.abc import Mapping

from msgspec import Struct
from nacl.exceptions import CryptoError
from nacl.public import PrivateKey, SealedBox
from nacl.secret import SecretBox

from routeseal.trust import ibs
from routeseal.trust.documents import Document, pack, unpack
from routeseal.trust.generator.exchange import Bundle, EpochKeys, Grant, KeyRequest, Nonce, quoted
from routeseal.trust.generator.region import Region
from routeseal.trust.platform.evidence import AttestationError, Platform
from routeseal.wire.reader import MalformedError


class SealedKeys(Document, frozen=True):
    title = "sealed keyring"
    secret = True

    sealed: bytes  # the key to the box, which the platform gives back only to the same software
    box: bytes

    def __str__(self) -> str:
        return "sealed keyring"


class _Contents(Struct, frozen=True):
    transport: ibs.Bytes32
    epochs: tuple[EpochKeys, ...] = ()


def keyring_name(measurement: bytes) -> str:
    """Each measurement has its own file, so that new software destroys no key of the old."""
    return f"keys-{measurement.hex()[:16]}.pem"


class Keyring:
    def __init__(self, platform: Platform, stored: SealedKeys | None = None) -> None:
        """The platform has been measured."""
        self._platform = platform
        # Sealed once, while empty. Sealing again later would hand the keys to whichever software
        # had extended the PCR in the meantime.
        try:
            if stored is None:
                secret = secrets.token_bytes(SecretBox.KEY_SIZE)
                self._sealed, self._box = platform.seal(secret), SecretBox(secret)
                contents = _Contents(secrets.token_bytes(32))
            else:
                self._sealed, self._box = stored.sealed, SecretBox(platform.unseal(stored.sealed))
                contents = unpack(_Contents, self._box.decrypt(stored.box))
        except (CryptoError, MalformedError):
            raise AttestationError("malformed", "the sealed keys are damaged") from None
        self._transport, self.epochs = PrivateKey(contents.transport), contents.epochs

    def sealed(self) -> SealedKeys:
        contents = _Contents(bytes(self._transport), self.epochs)
        return SealedKeys(self._sealed, bytes(self._box.encrypt(pack(contents))))

    def request(self, asn: int, nonce: Nonce) -> KeyRequest:
        transport = bytes(self._transport.public_key)
        quote = self._platform.quote(quoted(asn, nonce, transport))
        return KeyRequest(asn, self._platform.identity(), nonce, transport, quote)

    def install(self, grant: Grant, regions: Mapping[bytes, Region], now: float) -> Bundle:
        """Anyone can encrypt to us, so each key is tried against its generator's public key."""
        bundle = self._open(grant)
        if not all(_genuine(each, regions.get(each.region)) for each in bundle.epochs):
            raise AttestationError("malformed", "the grant's keys are not from a trusted generator")

        def wanted(keys: EpochKeys) -> bool:
            # One epoch back stays too, so that a clock that is wrong for a moment costs little.
            region = regions.get(keys.region)
            return region is None or keys.epoch >= region.epoch_at(now) - 1

        kept = (*filter(wanted, self.epochs), *bundle.epochs)
        self.epochs = tuple({(each.region, each.epoch, each.asn): each for each in kept}.values())
        return bundle

    def _open(self, grant: Grant) -> Bundle:
        try:
            secret = self._platform.unwrap(grant.wrapped)
        except AttestationError as error:
            if error.reason != "other-tpm":
                raise
            raise AttestationError("foreign-grant", "the grant is for another router") from None
        try:
            inner = SealedBox(self._transport).decrypt(grant.box)
        except CryptoError:
            cause = "the grant answers a request from other software, rules or state"
            raise AttestationError("wrong-pcr", cause) from None
        try:
            return unpack(Bundle, SecretBox(secret).decrypt(inner))
        except (CryptoError, MalformedError):
            raise AttestationError("malformed", "the grant is damaged") from None


def _genuine(keys: EpochKeys, region: Region | None) -> bool:
    held = keys.by_identity()
    if region is None or not held:
        return False
    return all(
        ibs.verify(region.key, bytes(identity), b"", ibs.sign(key, b""))
        for identity, key in held.items()
    )
