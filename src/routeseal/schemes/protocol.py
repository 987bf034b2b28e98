"""What the router asks of a scheme. docs/adding-a-scheme.md walks through adding one."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Protocol, runtime_checkable

from msgspec import Struct, field

from routeseal.schemes.verdict import NEVER, Verdict
from routeseal.trust.rpki.table import Rpki
from routeseal.wire.aspath import AsPath
from routeseal.wire.envelope import Item
from routeseal.wire.open import Open, Role
from routeseal.wire.prefix import Prefix

NO_SECTION = -1


class Peer(Struct, frozen=True, gc=False, array_like=True):
    """The far end of one session."""

    session: int  # never used twice
    asn: int
    role: Role | None = None  # what it is to us


class Announcement(Struct, frozen=True, gc=False, array_like=True):
    """Prefixes of one family that share a path, and one scheme's section of their envelope."""

    prefixes: Sequence[Prefix]
    path: AsPath
    section: bytes | None
    peer: Peer | None = None  # that sent it to us, while its session lasts
    in_full: bool = False  # someone will read the evidence, so it must not be spared


class Export(Struct, frozen=True, gc=False):
    """A route on its way out. Toward eBGP neighbours its path already starts with our AS."""

    route: Announcement
    recipients: frozenset[int]  # every AS that policy lets have it; none means iBGP
    parts: Sequence[Announcement] = ()  # of an aggregate that we made: the routes within it
    recipient: int | None = None  # the one that this copy is for, if a scheme `names_recipient`
    role: Role | None = None  # of those that this copy is for, if we offered them ours


class Seal(Struct, frozen=True, gc=False):
    """The section for some of an export's prefixes, or why they must be held back."""

    prefixes: Sequence[Prefix]
    section: bytes | None
    renew_at: float = NEVER
    refusal: str | None = None


class Change(Struct):
    """What a change of trust touches."""

    ases: set[int] = set()  # routes with one of these in the path
    prefixes: set[Prefix] = set()  # routes inside one of these
    everything: bool = False  # every route; Recorders and Followers are told every best route again
    resign: bool = False  # everything that we have signed or attached
    learned: list[Item] = []  # new objects, to keep and to pass on
    warnings: list[str] = []
    notes: list[str] = []
    messages: list[tuple[Peer, bytes]] = []  # sections to send with no route


class Channel(Protocol):
    """The way to a scheme's service, which keeps secrets from the router."""

    @property
    def life(self) -> int:
        """0 while the service is down, and a new number each time that it starts afresh."""

    def call(self, request: bytes, now: float) -> bytes | None:
        """None if the service is down, or has gone down over this request."""


class Down:
    """The channel to a service that nobody starts, as when a config is only checked."""

    life = 0

    def call(self, request: bytes, now: float) -> None:
        return None


class Context(Struct, frozen=True):
    """What a scheme is built from, besides its own table of the config."""

    asn: int
    neighbors: Mapping[int, bool]  # every other AS that we talk to, and whether it gets envelopes
    read: Callable[[Path], dict[Path, bytes]]  # a file, or every file in a directory
    service: Channel = Down()
    state_dir: Path | None = None  # with none, as when a config is only checked, nothing is kept
    rpki: Rpki = field(default_factory=Rpki)
    roles: Mapping[int, Role | None] = {}  # of those neighbours
    schemes: Sequence[str] = ()  # all that are on


class Scheme(Protocol):
    name: str
    section_type: int  # in the envelope, or OWN_ATTRIBUTE plus a type code, or NO_SECTION
    names_recipient: bool  # it signs for each neighbour AS apart
    watched: tuple[Path, ...]  # files and directories, whose content is given to `load`

    def verify(self, routes: Sequence[Announcement], now: float) -> list[list[Verdict]]:
        """For each route, one verdict for each prefix."""

    def sign(self, exports: Sequence[Export], now: float) -> list[list[Seal]]:
        """For each export, seals that together name each prefix once."""

    def load(self, path: Path, data: bytes, now: float) -> None:
        """Take in a watched file. Raises InputError, and changes nothing, if it is unreadable."""

    def learn(self, objects: Iterable[Item], now: float) -> None:
        """Take in objects from anyone. Those that do not check out are ignored."""

    def objects(self) -> list[Item]:
        """All that we hold, issuers first."""

    def credentials(self, now: float) -> list[Item]:
        """What others need to check our own routes."""

    def deadline(self) -> float:
        """When `poll` will next have something to say."""

    def poll(self, now: float) -> Change:
        """What has changed since the last poll."""

    def session_key(self, neighbor: int, now: float) -> bytes | None:
        """A secret that only we and that AS's speakers can work out."""

    def describe(self, prefix: Prefix | None, now: float) -> dict[str, list[dict[str, Any]]]:
        """For `show trust`: tables of plain values, by name."""

    def problems(self, originated: Iterable[Prefix], now: float) -> list[str]:
        """Why others would refuse our routes, as far as we can tell."""


@runtime_checkable
class Filter(Protocol):
    """A scheme whose verdicts neither rank a route nor vouch for it."""

    only_rejects: bool


@runtime_checkable
class SelfCritic(Protocol):
    """A scheme with a verdict on the routes that we make, for export rules to act on."""

    name: str

    def verify_own(self, prefix: Prefix) -> Verdict:
        """It is asked again after a `Change` that names the prefix."""


@runtime_checkable
class Negotiator(Protocol):
    """A scheme with a capability of its own."""

    def offer(self, ours: Open, role: Role | None) -> Open:
        """Our OPEN for a neighbour in this role."""


class Choice(Struct, frozen=True, gc=False, array_like=True):
    """The route that these prefixes' traffic now follows."""

    prefixes: Sequence[Prefix]
    path: AsPath | None  # as we received it; None if there is no route
    recipients: frozenset[int] = frozenset()


class Withdrawal(Struct, frozen=True, gc=False, array_like=True):
    prefixes: Sequence[Prefix]
    section: bytes | None
    peer: Peer


@runtime_checkable
class Recorder(Protocol):
    """A scheme that keeps its own record of routes, and so must hear what becomes of them."""

    section_type: int

    def choose(self, choices: Sequence[Choice]) -> None:
        """Always before the chosen route is exported."""

    def withdraw(self, withdrawals: Sequence[Withdrawal], now: float) -> list[Sequence[Prefix]]:
        """Of each withdrawal, the prefixes that are to be taken as withdrawn."""

    def forget(self, peer: Peer, prefixes: Sequence[Prefix] | None) -> None:
        """These routes are gone for another reason. None means all: the session has ended."""

    def sign_withdrawal(self, prefixes: Sequence[Prefix], recipient: int, now: float) -> list[Seal]:
        """Seals that together name each prefix once. A withdrawal is never held back."""


@runtime_checkable
class Follower(Protocol):
    """A scheme that learns from which routes we prefer, and for how long."""

    section_type: int

    def prefer(self, routes: Sequence[Announcement], lost: Sequence[Prefix], now: float) -> None:
        """New best routes, of which our own have no peer, and prefixes that are left with none."""

    def clock_stepped(self, seconds: float) -> None: ...


@runtime_checkable
class Challenger(Protocol):
    """A scheme that can have a neighbour prove what it runs."""

    name: str
    section_type: int

    def challenge(self, peer: Peer, now: float) -> None: ...

    def hear(self, peer: Peer, section: bytes, now: float) -> None:
        """A section that came with no route."""

    def outcome(self, peer: Peer) -> Verdict | None:
        """Of the last challenge, once it is answered."""


class Origin(Struct, frozen=True, gc=False, order=True):
    """An AS that may originate a prefix, and those within it up to a length."""

    prefix: Prefix
    max_length: int
    asn: int
    expires: float = NEVER


@runtime_checkable
class Registrar(Protocol):
    """A scheme whose origin checks can be written out for routers that do not run it."""

    name: str

    def origins(self, now: float) -> Iterable[Origin]:
        """All that it accepts in the space that it protects. Whatever else lies there is not.

        The router may take steps between any two, so a long list is best made as it is read.
        """
