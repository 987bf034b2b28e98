"""What only a prefix's holder can make: its chains, the trees above them, and their seal."""

import hmac
from collections.abc import Iterator, Mapping
from itertools import accumulate

from routeseal.base.cache import Cache
from routeseal.base.text import printable, utc
from routeseal.schemes.spv.forest import Tree, harvest
from routeseal.schemes.spv.protector import salt_of
from routeseal.schemes.spv.section import KEY_SIZE, VALUE_SIZE, Header, Section, Shape
from routeseal.trust import hash_tree, ibs
from routeseal.trust.generator.prefix_keys import PrefixKey
from routeseal.trust.generator.region import Region
from routeseal.wire.prefix import Prefix, PrefixMap, encode_nlri, family_of, length_of

_CACHED_EPOCHS = 1 << 17


class Originator:
    """All follows from the prefix key, so an AS's routers agree, and a restart changes nothing."""

    def __init__(self, shape: Shape, regions: Mapping[bytes, Region]) -> None:
        self.keys: dict[tuple[bytes, int], PrefixMap[PrefixKey]] = {}  # by region and its epoch
        self._shape, self._regions = shape, regions
        self._sections: Cache[Header, list[Section]] = Cache(_CACHED_EPOCHS)

    def add(self, key: PrefixKey) -> None:
        assert key.identity.prefix is not None
        held = self.keys.setdefault((key.region, key.identity.epoch), PrefixMap())
        held.setdefault(key.identity.prefix, key)

    def key_for(self, prefix: Prefix, now: float) -> PrefixKey | None:
        """A prefix's key signs for all within it."""
        for region in self._regions.values():
            if held := self.keys.get((region.id, region.epoch_at(now))):
                for _, key in held.covering(prefix):
                    return key
        return None

    def shortages(self, now: float) -> Iterator[str]:
        """From the start of the last epoch that we have a generator's keys for."""
        for id_, last in dict(sorted(self.keys)).items():
            region = self._regions[id_]
            if last <= region.epoch_at(now):
                ends, keys = (last + 1) * region.epoch, f'our keys from "{printable(region.name)}"'
                if now < ends:
                    yield f"{keys} run out at {utc(ends)}: ask it for more"
                else:
                    yield f"{keys} ran out at {utc(ends)}: our routes go out unsigned"

    def next_key_epoch(self, now: float) -> int:
        """When it starts, at any generator."""
        return min((each.epoch_at(now) + 1) * each.epoch for each in self._regions.values())

    def start(self, prefix: Prefix, now: float) -> Section | None:
        """This epoch's section, before the origin's own signature. None if we have no key."""
        key, shape, family = self.key_for(prefix, now), self._shape, family_of(prefix)
        if key is None or key.identity.prefix is None:
            return None
        epoch = int(now // shape.period)
        header = Header(
            *(key.region, key.identity.epoch, length_of(key.identity.prefix), key.identity.asn),
            *(family, encode_nlri([prefix], family), shape, epoch - epoch % shape.epochs),
        )
        if header not in self._sections:
            self._sections.keep(header, _make(header, key.key), shape.epochs)
        return self._sections[header][epoch % shape.epochs]


def _make(header: Header, key: ibs.Key) -> list[Section]:
    shape = header.shape
    digests = [header.digest(epoch) for epoch in range(shape.epochs)]
    seeds = [hmac.digest(key.secret, each, "sha256")[:KEY_SIZE] for each in digests]
    links = [1] * (shape.chain - 1)
    roots = harvest(
        [
            Tree(shape.secrets, salt_of(digest, position), each)
            for digest, seed in zip(digests, seeds, strict=True)
            for position, each in enumerate(accumulate(links, hash_tree.climb, initial=seed))
        ]
    )
    chains = [b"".join(roots[at : at + shape.chain]) for at in range(0, len(roots), shape.chain)]
    leaves = [digest + chain for digest, chain in zip(digests, chains, strict=True)]
    multi_epoch_key, ways = hash_tree.build(tree_salt(header), leaves)
    seal = ibs.sign(key, header.signed_bytes(multi_epoch_key))
    return [
        Section(header, seal, epoch, ways[epoch], (), seeds[epoch], chains[epoch][VALUE_SIZE:])
        for epoch in range(shape.epochs)
    ]


def tree_salt(header: Header) -> bytes:
    return header.digest()[: hash_tree.SALT_SIZE]
