"""Signing the routes that we originate. Nobody signs in transit."""

from collections.abc import Sequence
from random import Random

from routeseal.base.cache import Cache
from routeseal.schemes.grassroots.section import PREFIX_BYTES, sign_section
from routeseal.schemes.protocol import Seal
from routeseal.schemes.renewal import renewal_time
from routeseal.trust.grassroots.wallet import Credential
from routeseal.wire.prefix import Prefix, PrefixMap, split_nlri

_CACHED_SEALS = 1 << 14


class Signer:
    def __init__(self, asn: int, lifetime: int, credentials: PrefixMap[Credential]) -> None:
        self.credentials = credentials
        self._asn, self._lifetime, self._random = asn, lifetime, Random()
        self._seals: Cache[tuple[Prefix, ...], Seal] = Cache(_CACHED_SEALS)  # for all neighbours

    def sign(self, prefixes: Sequence[Prefix], now: float) -> list[Seal]:
        """With the narrowest key that holds each."""
        batches: dict[Prefix | None, list[Prefix]] = {}
        for prefix in sorted(prefixes):
            batches.setdefault(self.credentials.longest(prefix), []).append(prefix)
        seals = [Seal(batches.pop(None), None)] if None in batches else []
        return seals + [
            self._seal(tuple(run), self.credentials.exact[held], now)
            for held, batch in batches.items()
            if held is not None
            for run in split_nlri(batch, PREFIX_BYTES)
        ]

    def _seal(self, prefixes: tuple[Prefix, ...], by: Credential, now: float) -> Seal:
        seal = self._seals.get(prefixes)
        if seal is None or not now < seal.renew_at <= now + self._lifetime:
            section = sign_section(prefixes, self._asn, int(now) + self._lifetime, by)
            renew_at = renewal_time(now, self._lifetime, self._random)
            seal = self._seals.keep(prefixes, Seal(prefixes, section, renew_at))
        return seal
