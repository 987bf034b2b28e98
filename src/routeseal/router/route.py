"""A route, and where it came from."""

from collections import Counter
from dataclasses import dataclass, field
from enum import Enum
from itertools import count

from msgspec import Struct
from msgspec.structs import replace

from routeseal.router.config import Neighbor
from routeseal.router.rules import Finding
from routeseal.schemes.protocol import Peer
from routeseal.schemes.verdict import Verdict
from routeseal.wire.attributes import Attributes
from routeseal.wire.prefix import IPV4, IPV6, Family, Prefix

LONGEST_PATH = 4096  # four times what fits a standard UPDATE. Each signing writes it out again
_SESSION_NUMBERS = count()


@dataclass(slots=True, eq=False)
class Source:
    """One established session. Without a neighbour, this router itself."""

    neighbor: Neighbor | None = None
    router_id: int = 0
    internal: bool = False
    own_address: bytes = b""  # of our end, which is no next hop for us
    families: set[Family] = field(default_factory=lambda: set(Family))  # whose routes still count
    stale: "Source | None" = None  # before a graceful restart; our routes replace its own
    received: int = 0  # prefixes in Adj-RIB-In
    accepted: int = 0
    findings: Counter[tuple[Finding, ...]] = field(default_factory=Counter)  # prefixes with these
    rejected: "Counter[Rejection]" = field(default_factory=Counter)
    would_reject: "Counter[Rejection]" = field(default_factory=Counter)
    peer: Peer = field(init=False)  # as schemes know it

    def __post_init__(self) -> None:
        number, neighbor = next(_SESSION_NUMBERS), self.neighbor
        self.peer = Peer(number, neighbor.asn, neighbor.role) if neighbor else Peer(number, 0)

    def reconfigure(self, neighbor: Neighbor) -> None:
        self.neighbor, self.peer = neighbor, replace(self.peer, role=neighbor.role)

    @property
    def live_peer(self) -> Peer | None:
        return self.peer if self.families else None


class Rejection(Enum):
    NO_IMPORT_POLICY = "the neighbour has no role and no import policy (RFC 8212)"
    IMPORT_NONE = 'the neighbour has import = "none"'
    LOOP = "the route has been through our own AS or router"
    LONG_PATH = f"the path has more ASes than the limit of {LONGEST_PATH:,}"
    AS_SET = "the path holds an AS_SET (RFC 9774)"
    WRONG_FIRST_AS = "the path does not start with the neighbour's AS"
    ZERO_PCOUNT = "the neighbour signed with a pCount of 0, and is not a route server"
    BAD_NEXT_HOP = "the next hop is not a unicast address"
    OWN_NEXT_HOP = "the next hop is our own address"
    POLICY = "a rule of an import policy rejects it"
    INVALID = "a scheme finds it invalid"
    UNKNOWN = 'no scheme vouches for it, and unknown = "reject"'

    @property
    def code(self) -> str:
        return self.name.lower().replace("_", "-")


class Route(Struct, frozen=True, eq=False, gc=False):
    """Shared by all prefixes that came with the same attributes and earned the same verdicts."""

    source: Source
    attributes: Attributes  # as import policy left them
    local_pref: int
    rejection: Rejection | None = None
    verdicts: tuple[Verdict, ...] = ()  # of the schemes that judged it, in their order
    parts: "tuple[tuple[Prefix, Route], ...]" = ()  # of our own aggregate
    findings: tuple[Finding, ...] = ()  # the verdicts in brief
    rank: tuple[int, ...] = ()  # by the schemes that rank; lower is better
    received: Attributes | None = None  # if import policy changed them
    rejected_by: str | None = None  # a rule
    would_reject: Rejection | None = None  # it is accepted only because enforce = false

    @property
    def family(self) -> Family:
        return IPV4 if len(self.attributes.next_hop) == 4 else IPV6
