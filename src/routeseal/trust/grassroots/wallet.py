"""An owner's prefix keys, and the certificates that go out with each."""

from collections.abc import Iterable
from typing import NamedTuple

from routeseal.trust import keys
from routeseal.trust.grassroots.certificates import Certificate
from routeseal.wire.prefix import Prefix, PrefixMap

MOST_CERTIFICATES = 8
CERTIFICATE_BYTES = 2400  # on one route


class Credential(NamedTuple):
    key: keys.PrivateKey
    certificates: tuple[Certificate, ...]  # the key's own first, then its issuers'
    left_out: int = 0  # that do not fit a route


class Wallet:
    def __init__(self) -> None:
        self._keys: dict[keys.PublicKey, keys.PrivateKey] = {}
        self._about: dict[bytes, dict[Certificate, None]] = {}  # by the subject's key id

    def add(self, found: Iterable[object]) -> None:
        for each in found:
            if isinstance(each, keys.PrivateKey):
                self._keys[keys.public_key(each)] = each
            elif isinstance(each, Certificate):
                self._about.setdefault(each.key.id, {})[each] = None

    def next_turn(self, now: float) -> float:
        """When a certificate next comes into date, or goes out of it."""
        held = (each for some in self._about.values() for each in some) if self._keys else ()
        times = (t for each in held for t in (each.not_before, each.expires) if t > now)
        return min(times, default=float("inf"))

    def credentials(self, now: float) -> PrefixMap[Credential]:
        """For each prefix, the key that has handed over to no other of ours."""
        own = [c for key in self._keys for c in self._of(key.id, now) if not c.is_authority]
        retired = {  # for good: a hand-over that has expired does not bring the old key back
            (each.issuer_id, each.prefixes)
            for key in self._keys
            for each in self._about.get(key.id, ())
            if each.issuer_id != key.id and each.not_before <= now
        }
        found: PrefixMap[Credential] = PrefixMap()
        for each in own:
            if (each.key.id, each.prefixes) not in retired and each.prefixes[0] not in found.exact:
                found.setdefault(each.prefixes[0], self._credential(each, now))
        return found

    def holding(self, prefix: Prefix, now: float) -> Credential | None:
        return next((each for _, each in self.credentials(now).covering(prefix)), None)

    def _of(self, key_id: bytes, now: float) -> list[Certificate]:
        """The newest from each issuer, a self-signed one first."""
        live = sorted((c for c in self._about.get(key_id, ()) if c.in_date(now)), key=_expiry)
        newest = {(each.issuer_id, each.prefixes): each for each in live}
        return sorted(newest.values(), key=lambda each: each.issuer_id != key_id)

    def _credential(self, leaf: Certificate, now: float) -> Credential:
        """Prefix keys' certificates are needed. Authorities' can also reach a router as files."""
        found, ids = [leaf], [leaf.key.id]
        for key_id in ids:
            about = self._of(key_id, now)
            vouched = {each.claim for each in about if each.issuer_id != key_id}
            for each in about:
                # Further up, a self-signed certificate only serves to show a prefix key.
                spare = each.issuer_id == key_id and (each.is_authority or each.claim in vouched)
                if each not in found and not spare:
                    found.append(each)
                if each.issuer_id not in ids:
                    ids.append(each.issuer_id)
        found.sort(key=lambda each: each.is_authority)
        kept = found[:MOST_CERTIFICATES]
        while sum(len(each.der) for each in kept) > CERTIFICATE_BYTES:
            kept.pop()
        left_out = sum(not each.is_authority for each in found[len(kept) :])
        return Credential(self._keys[leaf.key], tuple(kept), left_out)


def _expiry(certificate: Certificate) -> int:
    return certificate.expires
