"""A key generator's public parameters, and the identities that it makes keys for."""

import hashlib
import struct
from functools import cached_property
from typing import Annotated, NamedTuple

from msgspec import Meta

from routeseal.base.text import printable
from routeseal.trust import ibs
from routeseal.trust.documents import Document, Space
from routeseal.trust.resources import format_ranges
from routeseal.wire.aspath import MAX_ASN
from routeseal.wire.prefix import (
    Prefix,
    PrefixMap,
    encode_nlri,
    family_of,
    format_prefix,
    prefix_set,
)

ID_SIZE = 8
LONGEST_NAME = 64
SHORTEST_PERIOD, LONGEST_PERIOD = 2, 3660 * 86400

Asn = Annotated[int, Meta(ge=1, le=MAX_ASN)]
_Period = Annotated[int, Meta(ge=SHORTEST_PERIOD, le=LONGEST_PERIOD)]


class Identity(NamedTuple):
    """An AS, or a prefix with the AS that may originate it, for one epoch."""

    epoch: int
    asn: int
    prefix: Prefix | None = None

    def __bytes__(self) -> bytes:
        numbers = struct.pack("!II", self.epoch, self.asn)
        if self.prefix is None:
            return b"\1" + numbers
        family = family_of(self.prefix)
        return b"\2" + numbers + family.to_bytes(2) + encode_nlri([self.prefix], family)

    def __str__(self) -> str:
        owned = "" if self.prefix is None else f"{format_prefix(self.prefix)} at "
        return f"the key of {owned}AS{self.asn} for epoch {self.epoch}"


class Region(Document, frozen=True, dict=True):
    """Whoever is configured with it trusts the generator for these resources and no others."""

    title = "key generator"

    name: Annotated[str, Meta(min_length=1, max_length=LONGEST_NAME)]
    key: ibs.Bytes32
    ases: tuple[tuple[Asn, Asn], ...]
    space: Space
    epoch: _Period  # seconds that a key signs for
    lifetime: _Period  # seconds that a signature is good for

    def __post_init__(self) -> None:
        if not ibs.is_point(self.key):
            raise ValueError("its key is not a point of the group")

    @cached_property
    def id(self) -> bytes:
        return hashlib.sha256(self.key).digest()[:ID_SIZE]

    @cached_property
    def _prefixes(self) -> PrefixMap[None]:
        return prefix_set(self.space.prefixes())

    def holds_as(self, asn: int) -> bool:
        return any(first <= asn <= last for first, last in self.ases)

    def holds_prefix(self, prefix: Prefix) -> bool:
        return self._prefixes.longest(prefix) is not None

    def holds(self, identity: Identity) -> bool:
        """A prefix's origin may have its number from another region."""
        if identity.prefix is None:
            return self.holds_as(identity.asn)
        return self.holds_prefix(identity.prefix)

    def epoch_at(self, time: float) -> int:
        return int(time // self.epoch)

    def __str__(self) -> str:
        resources = [format_ranges(self.ases), *map(format_prefix, self.space.prefixes())]
        shown = ", ".join(filter(None, resources[:5])) + (" and more" if resources[5:] else "")
        return f'key generator "{printable(self.name)}" ({self.id.hex()}), for {shown}'
