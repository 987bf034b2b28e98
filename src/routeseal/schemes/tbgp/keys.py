"""The keys that a service signs with, found by what is to be signed and when."""

from collections.abc import Iterable, Mapping

from msgspec import Struct

from routeseal.trust import ibs
from routeseal.trust.generator.exchange import EpochKeys
from routeseal.trust.generator.region import Identity, Region
from routeseal.wire.prefix import Prefix, PrefixMap


class SigningKey(Struct, frozen=True, eq=False):
    region: Region
    identity: Identity
    key: ibs.Key


class Keys:
    def __init__(
        self, asn: int, regions: Mapping[bytes, Region], epochs: Iterable[EpochKeys] = ()
    ) -> None:
        self.all = [
            SigningKey(regions[each.region], identity, key)
            for each in epochs
            if each.asn == asn and each.region in regions
            for identity, key in each.by_identity().items()
            if regions[each.region].holds(identity)
        ]
        self._regions = list({each.region.id: each.region for each in self.all}.values())
        self._of_as: dict[tuple[bytes, int], SigningKey] = {}
        self._of_prefixes: dict[tuple[bytes, int], PrefixMap[SigningKey]] = {}
        for each in self.all:
            place = each.region.id, each.identity.epoch
            if each.identity.prefix is None:
                self._of_as[place] = each
            else:
                self._of_prefixes.setdefault(place, PrefixMap()).setdefault(
                    each.identity.prefix, each
                )

    def of_as(self, time: float) -> SigningKey | None:
        for region in self._regions:
            if key := self._of_as.get((region.id, region.epoch_at(time))):
                return key
        return None

    def of_prefix(self, prefix: Prefix, time: float) -> SigningKey | None:
        """A prefix's key signs for all within it."""
        for region in self._regions:
            if held := self._of_prefixes.get((region.id, region.epoch_at(time))):
                for _, key in held.covering(prefix):
                    return key
        return None
