"""What the router and its attestation service say to each other. Both are of one release."""

from collections.abc import Sequence

from msgspec import Struct

from routeseal.schemes.protocol import Announcement, Choice, Peer, Withdrawal
from routeseal.schemes.verdict import NEVER
from routeseal.trust.generator.region import Identity, Region
from routeseal.trust.generator.roster import SignedRoster
from routeseal.wire.aspath import AsPath
from routeseal.wire.prefix import Prefix


class _Message(Struct, tag=True, array_like=True, gc=False):
    pass


class Start(_Message):
    asn: int
    regions: tuple[Region, ...]
    vault: str
    tpm: str | None
    pcr: int
    servers: list[tuple[str, int]]
    ignores_unsigned: bool  # withdrawals


class Choose(_Message):
    choices: Sequence[Choice]


class Forget(_Message):
    session: int
    prefixes: Sequence[Prefix] | None


class Prove(_Message):
    """The proof comes with a later Status, since a TPM takes its time."""

    peer: Peer
    nonce: bytes


class SignAfresh(_Message):
    """No earlier signature is to serve again."""


class FilterIn(_Message):
    """Answered by a Finding for each route."""

    routes: Sequence[Announcement]


class Withdraw(_Message):
    """Answered, for each withdrawal, by the prefixes that it may take away."""

    withdrawals: Sequence[Withdrawal]


Outgoing = tuple[Sequence[Prefix], AsPath | None, int]  # the last is the recipient


class FilterOut(_Message):
    """Answered by Signings for each route. A path of None asks to withdraw."""

    routes: Sequence[Outgoing]


class MayAggregate(_Message):
    prefix: Prefix


class Poll(_Message):
    """Answered by a Status."""


Notice = Start | Choose | Forget | Prove | SignAfresh
Question = FilterIn | Withdraw | FilterOut | MayAggregate | Poll


class Request(Struct, array_like=True):
    """Notices need no answer, so they wait for the next question."""

    notices: list[Notice]
    question: Question


class Finding(Struct, array_like=True, gc=False):
    """The IN filter's word on a route's signature."""

    reason: str
    region: bytes = b""
    identity: Identity | None = None
    recipient: int = 0
    later: AsPath = ()  # the hops after the signer, nearest first
    until: float = NEVER
    exceptions: dict[Prefix, str] | None = None  # prefixes that have another reason


class Signing(Struct, array_like=True, gc=False):
    """The OUT filter's word: a section, or why there is none."""

    prefixes: Sequence[Prefix]
    reason: str
    section: bytes | None = None
    renew_at: float = NEVER


class Holdings(Struct, frozen=True):
    """What the service stands on, and the names of its keys."""

    platform: str = ""
    measurement: bytes = b""
    keys: tuple[tuple[bytes, Identity], ...] = ()  # each with its region's id
    problem: str | None = None


class Status(Struct):
    """All but `again_at` tell what is new since the last one."""

    again_at: float = NEVER
    holdings: Holdings | None = None
    rosters: list[SignedRoster] = []
    proofs: list[tuple[Peer, bytes]] = []
    warnings: list[str] = []
    notes: list[str] = []
