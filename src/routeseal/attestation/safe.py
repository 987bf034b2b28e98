"""A router's platform and sealed keys, as its service and the `pki router` commands share them."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path

from routeseal.base import files
from routeseal.base.errors import RoutesealError
from routeseal.schemes.tbgp.requests import Start
from routeseal.trust.generator.exchange import Grant, KeyRequest, Nonce
from routeseal.trust.platform import measurement
from routeseal.trust.platform.evidence import AttestationError, Platform, extended
from routeseal.trust.platform.keyring import Keyring, SealedKeys, keyring_name
from routeseal.trust.platform.tpm import Tpm
from routeseal.trust.platform.vault import SEED_NAME, Vault, VaultSeed, new_seed


class Safe:
    """Nothing here deletes a key, or replaces a file that it could not open."""

    def __init__(self, start: Start, software: bytes | None = None) -> None:
        self._start, self._folder = start, Path(start.vault)
        self.regions = {each.id: each for each in start.regions}
        self.digests = software or measurement.software(), measurement.rules(start.regions)
        self.measurement = extended(self.digests)
        self.path = self._folder / keyring_name(self.measurement)

    @cached_property
    def platform(self) -> Platform:
        if self._start.tpm is not None:
            return Tpm(self._start.tpm, self._start.pcr)
        with files.locked(self._folder):
            if not files.stamp(self._folder / SEED_NAME):
                new_seed().write(self._folder / SEED_NAME)
        return Vault(VaultSeed.read(self._folder / SEED_NAME))

    def has_other_keyrings(self) -> bool:
        return any(each != self.path for each in self._folder.glob("keys-*.pem"))

    def open(self) -> Keyring:
        with self._opened() as keyring:
            return keyring

    def request(self, nonce: Nonce) -> KeyRequest:
        return self.open().request(self._start.asn, nonce)

    def install(self, grant: Grant, now: float) -> Keyring:
        with self._opened() as keyring:
            keyring.install(grant, self.regions, now)
            keyring.sealed().write(self.path)
        return keyring

    @contextmanager
    def _opened(self) -> Iterator[Keyring]:
        """The lock also keeps two processes from both extending the PCR."""
        platform = self.platform
        with files.locked(self._folder):
            if platform.measure(self.digests) != self.measurement:
                cause = f"PCR {self._start.pcr} has measured something else since the last boot"
                raise AttestationError("wrong-pcr", f"{cause}; reboot, or name another pcr")
            if not files.stamp(self.path):
                Keyring(platform).sealed().write(self.path)
            try:
                keyring = Keyring(platform, SealedKeys.read(self.path))
            except AttestationError as error:
                raise RoutesealError(f"{self.path}: {error}") from None
            yield keyring
