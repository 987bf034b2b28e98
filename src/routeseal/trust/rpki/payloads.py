"""Validated payloads. There are a million VRPs, so each is a single int."""

from typing import NamedTuple, NewType

from msgspec import Struct
from msgspec.structs import astuple

from routeseal.wire.prefix import Prefix, format_prefix, node_of, prefix_at

NEVER = float("inf")
NODE_SHIFT, LENGTH_SHIFT, ASN_MASK = 40, 32, 0xFFFFFFFF

Vrp = NewType("Vrp", int)  # from the top: its prefix's node, its maximum length, and its AS


class Roa(NamedTuple):
    """A VRP, spelt out."""

    prefix: Prefix
    max_length: int
    asn: int

    @classmethod
    def of(cls, vrp: Vrp) -> "Roa":
        return cls(prefix_at(vrp >> NODE_SHIFT), vrp >> LENGTH_SHIFT & 0xFF, vrp & ASN_MASK)

    @property
    def vrp(self) -> Vrp:
        return Vrp(node_of(self.prefix) << NODE_SHIFT | self.max_length << LENGTH_SHIFT | self.asn)

    @property
    def source(self) -> "Roa":
        return self

    def __str__(self) -> str:
        return f"ROA for {format_prefix(self.prefix)} up to /{self.max_length}, by AS{self.asn}"


class Aspa(NamedTuple):
    customer: int
    providers: frozenset[int]

    def __str__(self) -> str:
        named = " ".join(f"AS{each}" for each in sorted(self.providers - {0})) or "none"
        return f"ASPA of AS{self.customer}, with providers: {named}"


class RouterKey(NamedTuple):
    asn: int
    ski: bytes
    spki: bytes  # as given: it may be no key at all

    def __str__(self) -> str:
        return f"router key of AS{self.asn}, with SKI {self.ski.hex()}"


Payload = Vrp | Aspa | RouterKey


class Payloads(Struct):
    """All that one source says."""

    expiries: dict[Payload, float] = {}  # NEVER where it gives none
    built: float | None = None

    def add(self, payload: Payload, expires: float = NEVER) -> None:
        """What is given twice lasts as long as either."""
        if self.expiries.setdefault(payload, expires) < expires:
            self.expiries[payload] = expires


class Exceptions(Struct, frozen=True):
    """SLURM (RFC 8416). In a filter, None matches anything."""

    prefix_filters: frozenset[tuple[Prefix | None, int | None]] = frozenset()  # with the AS
    key_filters: frozenset[tuple[int | None, bytes | None]] = frozenset()  # AS and SKI
    aspa_filters: frozenset[int] = frozenset()  # customers
    assertions: frozenset[Payload] = frozenset()

    def __or__(self, other: "Exceptions") -> "Exceptions":
        return Exceptions(*(a | b for a, b in zip(astuple(self), astuple(other), strict=True)))
